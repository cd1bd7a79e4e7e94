"""The format "json": an instance or a node-link graph, told apart once it is parsed."""

from causal_opt.core.errors import InputError
from causal_opt.core.option_names import either
from causal_opt.graphs.graph import Graph
from causal_opt.instance.instance import Instance
from causal_opt.io.files.json_text import parse_json
from causal_opt.io.files.loading import LoadedFile
from causal_opt.io.graphs import instance_json, node_link
from causal_opt.io.graphs.edge_list.lookalikes import price_list
from causal_opt.io.graphs.format import Claim, Format, Sample

SUFFIXES = (".json",)


def is_mine(sample: Sample) -> Claim:
    # A list is no instance, but is claimed so that the refusal can say what one looks like.
    is_list = sample.starts_with(r"\[[^\]]*[,>]") and sample.text.rstrip().endswith("]")
    if is_list or sample.starts_with(r'\{\s*+["}]|\{[^>]*+\Z|\[\s*+[\[{]'):
        return Claim.SIGNATURE
    return sample.claim_by_suffix(SUFFIXES)


def read(source: LoadedFile) -> Instance | Graph:
    document = parse_json(source.text)
    if node_link.is_mine(document):
        return node_link.from_document(document)
    if isinstance(document, dict) and "records" in document:
        export = either("write(study, path)", "study status --export FILE")
        raise InputError(f"this is a study; `{export}` saves its graph")
    if instance_json.is_price_list(document):
        raise price_list()
    return instance_json.from_document(document)


FORMAT = Format("json", read, is_mine, SUFFIXES, instance_json.write)
