"""What a reader decided, what it could not decide, and how it tells the user."""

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
    """A question, with the arguments that would settle it, the likeliest first."""

    def __init__(self, cause: str, *offers: Offer | None) -> None:
        offered = list(filter(None, offers))
        ways = ", or ".join(f"{written(answer)} {when}".strip() for answer, when in offered)
        super().__init__(f"{cause} Pass {ways}." if ways else cause)
        self.answer = offered[0][0] if offered else {}


def offer(when: str = "", **arguments: Any) -> Offer:
    return arguments, when


def leave_out(names: list[str]) -> Offer:
    return offer("to leave that out", ignore=names)


def ignore_or_keep(cause: str, names: list[str]) -> Doubt:
    return Doubt(cause, leave_out(names), offer("if it belongs", keep=names))


class Notes(list[str]):
    """Plain sentences, in the order of the decisions, and the arguments that they follow."""

    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        self.warnings: list[str] = []
        self.questions: list[str] = []

    def warn(self, sentence: str) -> None:
        self.append(sentence)
        self.warnings.append(sentence)

    def check_spellings(self, names: Iterable[str]) -> None:
        spellings = {name: plain(name) or name for name in names}
        counts = Counter(spellings.values())
        if alike := [name for name in spellings if counts[spellings[name]] > 1]:
            self.warn(f"These are kept apart, though spelt alike: {listing(alike)}.")

    def keeps(self, name: object) -> bool:
        return key(name) in map(key, self.options.get("keep", []))

    def assume(self, doubt: Doubt) -> None:
        """Save a question for later, and go on with its likeliest answer."""
        self.questions.append(str(doubt))
        for name, value in doubt.answer.items():
            self.options[name] = self.options.get(name, []) + value if name in LISTS else value
            if value is None:
                del self.options[name]

    def choose(self, argument: str, cause: str, meanings: dict[str, str], hide: str = "") -> str:
        """The value of an argument that the file calls for. `hide` is one that cannot work."""
        if argument not in self.options:
            offers = [offer(why, **{argument: v}) for v, why in meanings.items() if v != hide]
            self.assume(Doubt(cause, *offers))
        value = self.options[argument]
        self.append(f"{cause} Used {argument}={value!r} {meanings[value]}.")
        return value


def written(arguments: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())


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
        return [str(item) for item in value]
    return [] if value is None else [str(value)]
