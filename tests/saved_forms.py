"""One small graph in every format, spelled as each tool spells it."""

import causal_opt as co

NAMES = ["IL-6", "TNF-a", "NA", "007", "été", "lone"]
DAG = co.Graph(NAMES, [("IL-6", "NA"), ("TNF-a", "NA"), ("NA", "007"), ("IL-6", "été")])
ESSENTIAL = co.Graph(NAMES, DAG.arcs[:3], [("IL-6", "été")])

OF_THE_DAG = {
    "bif": """// a comment
network unknown { property "x { y" ; }
variable IL-6 { type discrete [ 2 ] { low, high }; }
variable TNF-a { type discrete [ 2 ] { low, high }; }
variable NA { } variable 007 { } variable "été" { } variable lone { }
probability ( IL-6 ) { table 0.5, 0.5; }
probability ( TNF-a ) { table 0.5, 0.5; }
probability ( NA | IL-6, TNF-a ) { (low, low) 0.1, 0.9; }
probability ( 007 | NA ) { } probability ( "été" "IL-6" ) { } probability ( lone ) { }
""",
    "bnlearn": '[1] "[IL-6][TNF-a][lone][NA|IL-6:TNF-a]\n  [007|NA][été|IL-6]"\n',
    "dream": "IL-6\tNA\t1\nTNF-a\tNA\t1\nNA\t007\t1\nIL-6\tété\t1\nlone\tNA\t0\n",
    "weights, columns named": """IL-6,TNF-a,NA,007,été,lone
0,0,-0.7,0,1.5,0\n0,0,2,0,0,0\n0,0,0,1e-3,0,0\n0,0,0,0,0,0\n0,0,0,0,0,0\n0,0,0,0,0,0
""",
}

OF_THE_ESSENTIAL_GRAPH = {
    "instance": """{"nodes": ["IL-6", "TNF-a", "NA", "007", "été", "lone"],
"arcs": [["IL-6", "NA"], ["TNF-a", "NA"], ["NA", "007"]], "edges": [["IL-6", "été"]]}""",
    "node-link": """{"directed": true, "multigraph": false, "graph": {},
"nodes": [{"id": "IL-6"}, {"id": "TNF-a"}, {"id": "NA"}, {"id": "007"}, {"id": "été"},
{"id": "lone"}], "edges": [{"source": "IL-6", "target": "NA"}, {"source": "TNF-a", "target": "NA"},
{"source": "NA", "target": "007"}, {"source": "IL-6", "target": "été"},
{"source": "été", "target": "IL-6"}]}""",
    "edge list": """Effect,Cause,Type
NA,IL-6,directed\nNA,TNF-a,->\n007,NA,\nété,IL-6,--\nlone
""",
    "R's arcs": """"","from","to"
"1","IL-6","NA"\n"2","TNF-a","NA"\n"3","NA","007"\n"4","IL-6","été"\n"5","été","IL-6"\n"6","lone",""
""",
    "matrix": """,IL-6,TNF-a,NA,007,été,lone
IL-6,0,0,1,0,1,0\nTNF-a,0,0,1,0,0,0\nNA,0,0,0,1,0,0\n007,0,0,0,0,0,0\nété,1,0,0,0,0,0
lone,0,0,0,0,0,0
""",
    "matrix, blanks and columns out of order": """name;lone;NA;007;été;IL-6;TNF-a
IL-6;;TRUE;;TRUE;-\nTNF-a;;TRUE\nNA;;;TRUE\n007\nété;;;;;TRUE\nlone
""",
    "matrix, R's write.table": """"IL.6" "TNF.a" "NA" "X007" "été" "lone"
"IL-6" 0 0 1 0 1 0\n"TNF-a" 0 0 1 0 0 0\n"NA" 0 0 0 1 0 0\n"007" 0 0 0 0 0 0\n"été" 1 0 0 0 0 0
"lone" 0 0 0 0 0 0
""",
    "causal-learn's matrix, rows named": """IL-6 0 0 -1 0 -1 0\nTNF-a 0 0 -1 0 0 0
NA 1 1 0 -1 0 0\n007 0 0 1 0 0 0\nété -1 0 0 0 0 0\nlone 0 0 0 0 0 0
""",
    "tetrad": """Graph Nodes:
IL-6,TNF-a,NA,007,été,lone

Graph Edges:
1. IL-6 --> NA dd nl
2. NA <-- TNF-a [NA <-- TNF-a]:0.8;[no edge]:0.2;
3. NA --> 007
4. IL-6 --- été
5. lone ... NA [no edge]:0.9;

Graph Attributes:
BIC: -12.5
""",
    "dagitty": """Our model, as of May:
g <- dagitty('pdag {
bb="0,0,1,1"
lone [exposure,pos="1,2"]
{IL-6 TNF-a} -> NA; "007" <- NA [pos="0.1,2"]
IL-6 -- "été"
}')
plot(g)
""",
    "bare lines": "# the model\nIL-6 -> NA <- TNF-a\nNA->007; IL-6 -- été\nlone\n",
    "dot": """/* digraph old { a -> b } */
strict digraph "my graph" {
  graph [rankdir=LR]; node [shape=box] label=<<b>A -- B</b>>
  subgraph cluster_0 { edge [dir=none]; "IL" + "-6" -> été:n }
  { IL-6, TNF-a } -> NA // -> lone
  007 -> NA [dir=back, color="#ff0000"][label="\\"x\\""]
  lone; "\\n";
}
""",
    "causal-learn's dot": """digraph {
0 [label="IL-6"]; 1 [label="TNF-a"]; 2 [label=NA]; 3 [label="007"]; 4 [label="été"]; 5 [label=lone];
0 -> 2 [dir=both, arrowtail=none, arrowhead=normal];
2 -> 1 [dir=both, arrowtail=normal, arrowhead=none];
2 -> 3 [dir=both, arrowtail=none, arrowhead=normal];
0 -> 4 [arrowtail=none, arrowhead=none];
}
""",
    "gml": """graph [ directed 1
  node [ id 0 label "IL-6" ] node [ id 1 label "TNF-a" ] node [ id 2 label "NA" ]
  node [ id 3 label "007" ] node [ id 4 label "&#233;t&#233;" ] node [ id 5 label "lone" ]
  edge [ source 0 target 2 ] edge [ source 1 target 2 ] edge [ source 2 target 3 ]
  edge [ source 0 target 4 ] edge [ source 4 target 0 ]
]
""",
    "graphml": """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
<node id="IL-6"/><node id="TNF-a"/><node id="NA"/><node id="007"/><node id="été"/><node id="lone"/>
<edge source="IL-6" target="NA"/><edge source="TNF-a" target="NA"/><edge source="NA" target="007"/>
<edge source="IL-6" target="été"/><edge source="été" target="IL-6"/>
</graph></graphml>
""",
}

EVERY_FORM = OF_THE_DAG | OF_THE_ESSENTIAL_GRAPH
