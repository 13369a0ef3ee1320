"""Keeps a text whole under LZMA2 where that beats its columns, as when rows or columns repeat one another."""

import lzma

from pcodec._encoder.target import Target
from pcodec._media.table.plan import Plan
from pcodec._media.table.stored import packing
from pcodec._media.table.stored.layout import PACKED_TEXT
from pcodec._media.table.stored.metadata import PackedText
from pcodec._media.table.text.reading import TextTable

LONGEST = packing.MOST_DICTIONARY  # bytes of text; a longer one is worth reading in parts
_SHORT = 1 << 12  # bytes, which are packed thoroughly at once
_EXCERPT = 1 << 15  # bytes, on which a thorough search is compared with a glance
_QUICK_GLANCE = 1 << 19
_DOUBT = 0.75  # on a whole text, a thorough search may do so much better than the excerpt suggests


def applies(plan: Plan, target: Target) -> bool:
    return isinstance(plan.source, TextTable) and plan.source.size <= LONGEST and not target.segments


def packed_text(plan: Plan, limit: int, *, quick: bool) -> bytes | None:
    """The metadata, unless it would take over `limit` bytes."""
    source, dialect = plan.source, plan.schema.dialect
    if not (isinstance(source, TextTable) and dialect):
        return None
    text = source.utf8().decode().encode(dialect.encoding)
    sizes = source.outline.head_lines, len(source.outline.footer), len(source.outline.names)
    content = PackedText(dialect, *sizes, source.mark, plan.schema.sampled, text).content()
    doubt = 1 if quick and len(content) > _QUICK_GLANCE else _DOUBT
    if len(content) > 2 * _EXCERPT and doubt * _estimate(content, quick) > limit:
        return None
    ways = [packing.pack(content)] if len(content) <= _SHORT else [packing.with_lzma(content, 9)]
    if len(content) > _SHORT and len(ways[0]) < 1.2 * limit:
        ways.append(packing.with_lzma(content, 9, 2))  # as xz has it
        ways += [packing.with_lzma(content, 9 | lzma.PRESET_EXTREME)] if len(content) < 1 << 18 else []
    best = min(ways, key=len)
    return bytes([PACKED_TEXT]) + best if len(best) < limit else None


def _estimate(content: bytes, quick: bool) -> float:
    """A glance finds the long repeats at a twentieth of the time."""
    glanced, excerpt = content[:_QUICK_GLANCE] if quick else content, content[len(content) // 2 :][:_EXCERPT]
    gain = len(packing.with_lzma(excerpt, 6)) / len(packing.with_lzma(excerpt, 0))
    return gain * len(packing.with_lzma(glanced, 0)) * len(content) / len(glanced)
