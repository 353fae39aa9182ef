"""The markup by which a wiki words a name for each script: -{zh-cn:软件;zh-tw:軟體}-."""

import re
from collections.abc import Sequence

_RULE = re.compile(r"-\{((?:[^{}]++|\{\{[^{}]*+\}\})*+)\}-")
_FLAGS = re.compile(r"\s*+((?:[A-Z-]|[a-z]{2}(?:-[a-z]+)?)(?:\s*;\s*[\w-]+)*;?)?\s*\|")
_SILENT_FLAGS = {"H", "T", "-", "D", "N"}
_MAX_NESTING = 3


class ScriptVariants:
    def __init__(self, codes: Sequence[str]) -> None:
        self._codes = codes
        code = "|".join(map(re.escape, codes))
        self._wording = re.compile(rf"(?:^|;)\s*+(?:[^;:]*=>\s*+)?({code})\s*:")
        one = rf"(?<![\w-])(?:{code})\s*+:[^;{{}}|\n]++;?\s*+"
        # A lone wording is matched too, or the search would start again at each code inside it.
        self._run = re.compile(rf"((?:{one}){{2,}})|{one}")

    def resolve(self, wikitext: str) -> str:
        """With each rule replaced by its preferred wording."""
        for _ in range(_MAX_NESTING if self._codes else 0):
            if "-{" in wikitext:
                wikitext = _RULE.sub(self._shown, wikitext)
        return wikitext

    def other_wordings(self, name: str, wikitext: str) -> list[str]:
        """From the rules that word this name, those of {{NoteTA}} among them."""
        rules = map(self._wordings, self._run.findall(wikitext) if self._codes else ())
        same = (rule.values() for rule in rules if name in rule.values())
        return sorted({wording for wordings in same for wording in wordings} - {name, ""})

    def _shown(self, rule: re.Match[str]) -> str:
        content, flags = rule[1], set()
        if flagged := _FLAGS.match(content):
            content, flags = content[flagged.end() :], set(re.split(r"[;\s]+", flagged[1] or ""))
        if flags & _SILENT_FLAGS:
            return ""
        wordings = {} if "R" in flags else self._wordings(content)
        return next((wordings[code] for code in self._codes if code in wordings), content)

    def _wordings(self, content: str) -> dict[str, str]:
        _, *parts = self._wording.split(content)
        return {
            code: text.strip("; \n") for code, text in zip(parts[::2], parts[1::2], strict=True)
        }
