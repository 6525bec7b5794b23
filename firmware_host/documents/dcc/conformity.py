"""Adds a statement of conformity to the certificate's XML, in the DCC's own elements."""

from xml.etree.ElementTree import Element

from firmware_host.documents.dcc.elements import add, add_named, add_quantity, add_text
from procedures.core.conformity import report_tables
from procedures.core.conformity.rules import RULE_SOURCES, Verdict
from procedures.core.conformity.statement import ConformityItem
from procedures.core.result import Result
from procedures.core.rounding import format_number
from procedures.core.text import Text

# The DCC has no value for "undecided". Such a verdict is given only in words.
_DCC_VERDICTS: dict[Verdict, str] = {
    "pass": "pass",
    "conditional-pass": "conditionalPass",
    "conditional-fail": "conditionalFail",
    "fail": "fail",
}


def _add_verdict(parent: Element, verdict: Verdict, words: Text) -> None:
    """Add a verdict in words and, if the DCC has a value for it, as a conformity element."""
    add_text(parent, "declaration", words)
    if verdict in _DCC_VERDICTS:
        add(parent, "conformity", _DCC_VERDICTS[verdict])


def add_statements(parent: Element, result: Result) -> None:
    """Add statement elements for the decision rule and the overall verdict, if there is one."""
    if (conformity := result.conformity) is None:
        return
    rule = add_named(parent, "statement", "basic_decisionRule", report_tables.RULE)
    add(rule, "norm", RULE_SOURCES[conformity.rule])
    add_text(rule, "declaration", report_tables.rule_text(conformity))
    overall = add_named(parent, "statement", "basic_conformity", report_tables.OVERALL)
    add(overall, "reference", conformity.requirement)
    _add_verdict(overall, conformity.verdict, report_tables.overall_text(conformity, result))


def add_item_verdicts(parent: Element, result: Result) -> None:
    """Add a measurementResult's metadata: each judged result, with its limits and its verdict."""
    if result.conformity and result.conformity.items:
        metadata = add(parent, "measurementMetaData")
        for item in result.conformity.items:
            _add_item(metadata, item, result.conformity.requirement)


def _add_item(parent: Element, item: ConformityItem, requirement: str) -> None:
    """Add the metaData element of one judged result."""
    element = add_named(parent, "metaData", "basic_conformity", item.label)
    add(element, "reference", requirement)
    _add_verdict(element, item.verdict, item.verdict_name)
    data = add(element, "data")
    add_quantity(data, "calbench_judgedValue", Text("Result"), item.unit, [item.value])
    for ref_type, label, limit in (
        ("basic_toleranceLimitLower", Text("Lower limit"), item.lower_limit),
        ("basic_toleranceLimitUpper", Text("Upper limit"), item.upper_limit),
    ):
        if limit is not None:
            add_quantity(data, ref_type, label, item.unit, [format_number(limit)])
