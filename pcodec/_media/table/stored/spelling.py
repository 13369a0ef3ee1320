"""Styles and patterns to and from their fields."""

from typing import Any

from pcodec._media.table.stored.layout import require
from pcodec._media.table.stored.metadata import utf8
from pcodec._media.table.text import stamps
from pcodec._media.table.text.stamps import LONGEST_TEXT, UNITS, Ending, Part, Pattern
from pcodec._media.table.text.style import GROUPS, MARKS, MINUSES, MOST_DIGITS, NOTATIONS, Style


def short_text(data: bytes) -> str:
    require(len(data) <= LONGEST_TEXT, "a text that every row repeats is too long")
    return utf8(data)


def style_fields(style: Style) -> dict[str, object]:
    flags = {
        "notation": NOTATIONS.index(style.notation),
        "group": GROUPS.index(style.group),
        "mark": MARKS.index(style.mark),
        "plus": style.plus,
    }
    texts = {"prefix": style.prefix.encode(), "suffix": style.suffix.encode()}
    return vars(style) | texts | {"flags": flags, "minus": MINUSES.index(style.minus)}


def style_of(fields: Any) -> Style:
    flags, sizes = fields["flags"], {name: fields[name] for name in ("precision", "width", "digits")}
    is_known = (
        flags.notation < len(NOTATIONS) and flags.group < len(GROUPS) and fields["minus"] < len(MINUSES)
    )
    require(is_known and GROUPS[flags.group] != MARKS[flags.mark], "a style is unknown")
    require(max(sizes.values()) <= MOST_DIGITS, "a style has too many digits")
    return Style(
        NOTATIONS[flags.notation],
        mark=MARKS[flags.mark],
        group=GROUPS[flags.group],
        plus=bool(flags.plus),
        minus=MINUSES[fields["minus"]],
        prefix=short_text(fields["prefix"]),
        suffix=short_text(fields["suffix"]),
        **sizes,
    )


def pattern_fields(pattern: Pattern) -> dict[str, object]:
    return {
        "places": pattern.places,
        "parts": [
            {
                "before": before.encode(),
                "unit": UNITS.index(unit),
                "padding": {"digits": digits, "spaces": spaces},
            }
            for before, unit, digits, spaces in pattern.parts
        ],
        "endings": [{"text": text.encode(), "minutes": minutes} for text, minutes in pattern.endings],
    }


def pattern_of(fields: Any) -> Pattern:
    parts, endings = fields["parts"], fields["endings"]
    is_sized = 0 < len(parts) <= stamps.MOST_PARTS and 0 < len(endings) <= stamps.MOST_ENDINGS
    is_known = all(part["unit"] < len(UNITS) and part["padding"].digits <= MOST_DIGITS for part in parts)
    require(is_sized and is_known and fields["places"] <= stamps.MOST_PLACES, "a pattern is unknown")
    return Pattern(
        tuple(
            Part(
                short_text(part["before"]),
                UNITS[part["unit"]],
                part["padding"].digits,
                bool(part["padding"].spaces),
            )
            for part in parts
        ),
        fields["places"],
        tuple(Ending(short_text(ending["text"]), ending["minutes"]) for ending in endings),
    )
