"""Whether a ledger says that a row's subject is scrapped, suspended or closed."""

import re

from firmware_host.inputs.rows import SECTION, Cell
from firmware_host.inputs.text_files import folded

_OUT = (
    r"(?:报废|停用|封存|暂停|注销|作废|禁用|丢失|遗失|损坏|不合格|[待送]修|维修中?|退役|淘汰|停[止业]|不在用"
    r"|终止|scrapped|retired|suspended|withdrawn|inactive|closed|out of (?:service|use))"
)
_BACK = re.compile(rf"[未非无不]曾?{_OUT}|解除|恢复|启用|启封")
_WHEN = r"(?:[已于在自 ]|[\d年月日./-])*"
_CLAUSE = re.compile(
    rf"{_WHEN}{_OUT}(?:处理|使用|合作|中|了|设备|仪器|器具|客户|清单|台账|{_OUT})*+{_WHEN}"
)


def says_out(text: str) -> bool:
    """Of a remark, a name or a title: 2026年3月已报废 does, and 替代已报废的0039 does not."""
    if len(text) > 200 or not re.search(_OUT, words := folded(text)) or _BACK.search(words):
        return False
    clauses = re.split(
        r"[,;。、:()\[\]【】\n]", SECTION.sub("", words, 1) if SECTION.match(words) else words
    )
    return any(_CLAUSE.fullmatch(each.strip()) for each in clauses)


def mentions_out(text: str) -> bool:
    return bool(re.search(_OUT, words := folded(text))) and not _BACK.search(words)


def state_is_out(cell: Cell) -> bool:
    """Of a column for the state, such as 状态, 是否在用 or 报废日期."""
    heading, text = cell.heading.text, folded(cell.text)
    if mentions_out(heading):
        return text not in ("否", "no", "n", "×", "0", "false") and not re.search("在用|正常", text)
    return mentions_out(text) or ("是否" in heading and text in ("否", "no", "n", "×"))
