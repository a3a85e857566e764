"""What a reader decided, what it could not decide, and how it tells the user."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from riskpool.base.errors import InputError
from riskpool.reading.words import key, plain

Names = str | int | Iterable[str | int] | None
Offer = tuple[dict[str, Any], str]
LISTS = ("ignore", "keep", "skip_rows", "fill_down")


class DataFileWarning(UserWarning):
    """A file was read, but something in it was left out or deserves a look."""


class Doubt(InputError):
    """A question, with the arguments that would settle it."""

    def __init__(self, cause: str, *offers: Offer | None) -> None:
        self.cause, self.offers = cause, list(filter(None, offers))
        self.ways = [f"{written(answer)} {when}".strip() for answer, when in self.offers]
        super().__init__(f"{cause} Pass {', or '.join(self.ways)}." if self.ways else cause)


def offer(when: str = "", **arguments: Any) -> Offer:
    return arguments, when


def leave_out(names: list[str]) -> Offer:
    return offer("to leave that out", ignore=names)


def ignore_or_keep(cause: str, names: list[str]) -> Doubt:
    return Doubt(cause, leave_out(names), offer("if it belongs", keep=names))


class Notes(list[str]):
    """Plain sentences, in the order of the decisions, and the arguments that they follow."""

    def __init__(self, options: dict[str, Any]) -> None:
        self._follow(options)
        self.warnings: list[str] = []
        self.questions: dict[str, tuple[Doubt, dict]] = {}  # with the arguments before each

    def _follow(self, options: dict[str, Any]) -> None:
        self.options = options
        self._kept, self._ignored = (set(map(key, options.get(n, ()))) for n in ("keep", "ignore"))

    def warn(self, sentence: str) -> None:
        self.append(sentence)
        self.warnings.append(sentence)

    def check_spellings(self, names: Iterable[str]) -> None:
        spellings = {name: plain(name) or name for name in names}
        counts = Counter(spellings.values())
        if alike := [name for name in spellings if counts[spellings[name]] > 1]:
            self.warn(f"These are kept apart, though spelt alike: {listing(alike)}.")

    def keeps(self, name: object) -> bool:
        return key(name) in self._kept

    def ignores(self, name: object) -> bool:
        return key(name) in self._ignored

    def assume(self, error: InputError) -> bool:
        """If it is a new question, save it, and take its first answer so as to find the others."""
        if not isinstance(error, Doubt) or not error.offers or error.cause in self.questions:
            return False
        self.questions[error.cause] = error, self.options
        self._follow(merged(self.options, error.offers[0][0]))
        return len(self.questions) <= 20

    def choose(self, argument: str, cause: str, **meanings: str) -> str:
        """The value of an argument that the file calls for."""
        if argument not in self.options:
            self.assume(Doubt(cause, *(offer(why, **{argument: v}) for v, why in meanings.items())))
        value = self.options[argument]
        self.append(f"{cause} Used {argument}={value!r} {meanings.get(value, '')}".strip() + ".")
        return value


def check_size(size: int, limit: int, unit: str, advice: str = "") -> None:
    if size > limit:
        advice = advice or "Export fewer columns or products, or sum by day first."
        raise InputError(f"The file has {size:,} {unit}, above the limit of {limit:,}. {advice}")


def merged(options: dict[str, Any], answer: dict[str, Any]) -> dict[str, Any]:
    """The arguments with one more answer. It adds to a list, and None takes an argument back."""
    longer = {name: options.get(name, []) + answer[name] for name in answer if name in LISTS}
    return {name: value for name, value in (options | answer | longer).items() if value is not None}


def written(arguments: dict[str, Any]) -> str:
    text = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    return re.sub(r"\[Ellipsis\]|(?<=[= ])Ellipsis(?=[],]|$)", "...", text)


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, with text in quotes and dates without a time."""
    items = list(items)
    shown = [
        repr(x[:80]) if isinstance(x, str) else str(x).removesuffix(" 00:00:00")
        for x in items[:most]
    ]
    return ", ".join(shown) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def as_list(value: object) -> list[str]:
    """An argument that takes one name or several."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [str(item) for item in value if item is not ...]
    return [] if value is None else [str(value)]
