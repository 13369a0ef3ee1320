"""The loops over a table's UTF-8 text. A list of cells is bytes, and where each cell starts and stops."""

import numpy as np

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport NAN, isinf, isnan
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy, memmove, memset

cdef enum:
    LONGEST_QUOTE = 1 << 20  # a quote that is not closed within this many bytes is an ordinary character
    USUAL_LINE = 1024
    LONGEST_NUMBER = 400
    SAFE_DIGITS = 15  # a double holds any number of this many, and the powers of ten up to LAST_POWER
    LAST_POWER = 22
    WHOLE_DIGITS = 18  # and an integer of 64 bits so many
    DAY = 86400
    CALENDAR_DAYS = 3652059  # of the years 1 to 9999
    DAYS_TO_1970 = 719162
    MARCH_TO_JANUARY = 306
    LONGEST_WORD = 9  # September, Wednesday

cdef double[LAST_POWER + 1] POWERS = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
]
cdef double SPLITTER = 134217729  # 2^27 + 1


cdef inline bint is_break(uint8_t byte) noexcept nogil:
    return byte == c"\n" or byte == c"\r"


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return c"0" <= byte <= c"9"


cdef inline bint is_padding(uint8_t byte) noexcept nogil:
    return byte == c" " or byte == c"\t" or byte == c'"'


cdef inline int64_t cell_stop(
    const uint8_t* text, int64_t at, int64_t size, uint8_t delimiter, bint more_follows
) noexcept nogil:
    """As `syntax.py` has it. -1 if that depends on what follows."""
    cdef int64_t end, most
    while at < size and text[at] == c" ":
        at += 1
    end = at
    if at < size and text[at] == c'"':
        end, most = at + 1, min(size, at + LONGEST_QUOTE)
        while end < most and (text[end] != c'"' or (end + 1 < size and text[end + 1] == c'"')):
            end += 2 if text[end] == c'"' else 1
        if end >= size and more_follows:
            return -1
        if end < most:
            end += 1
            while end < size and text[end] == c" " and delimiter != c" ":
                end += 1
        else:
            end = at
        if end < size and text[end] != delimiter and not is_break(text[end]):
            end = at
    while end < size and text[end] != delimiter and not is_break(text[end]):
        end += 1
    if delimiter == c" ":
        at = end
        while at < size and text[at] == c" ":
            at += 1
        if at == size or is_break(text[at]):
            return at
    return end


cdef inline int64_t plain_row(const uint8_t* line, int64_t size) noexcept nogil:
    """The length of a line that is surely a row and has no quotes, or 0."""
    if line[0] <= c"#":
        return 0
    cdef const uint8_t* end = <const uint8_t*>memchr(line, c"\n", min(size, USUAL_LINE))
    if end == NULL:
        return 0
    size = end - line - (line[end - line - 1] == c"\r")
    return 0 if memchr(line, c'"', size) or memchr(line, c"\r", size) else size


def find_rows(const uint8_t[::1] data, uint8_t delimiter, int64_t width, bint more_follows):
    """Where the lines start that are neither blank nor comments."""
    cdef int64_t size = data.shape[0], at = 0, rows = 0, start, count, first
    cdef int64_t[::1] starts = np.empty(size // 2 + 1, np.int64)
    cdef const uint8_t* text = &data[0]
    cdef bint is_comment
    with nogil:
        while at < size:
            start, count = at, 1
            at += plain_row(text + at, size - at)
            if at > start:
                starts[rows] = start
                rows, at = rows + 1, at + (2 if text[at] == c"\r" else 1)
                continue
            at = cell_stop(text, at, size, delimiter, more_follows)
            while 0 <= at < size and text[at] == delimiter:
                at = cell_stop(text, at + 1, size, delimiter, more_follows)
                count += 1
            if at < 0 or (at == size and more_follows):
                break
            first = start
            while count == 1 and first < at and (text[first] == c" " or text[first] == c"\t"):
                first += 1
            is_comment = text[start] == c"#"
            if is_comment and count == width:
                is_comment = start + 1 < at and text[start + 1] == c" "
            if first < at and not is_comment:
                starts[rows] = start
                rows += 1
            at += 1
    return np.array(starts[:rows])


def split_rows(const uint8_t[::1] data, const int64_t[::1] starts, uint8_t delimiter, int64_t width):
    """For each column, where its cells stop. And how many cells each row has, but at most one too many."""
    cdef int64_t size = data.shape[0], row, column, at, count
    cdef int64_t[:, ::1] stops = np.empty((width, starts.shape[0]), np.int64)
    cdef int64_t[::1] counts = np.empty(starts.shape[0], np.int64)
    cdef const uint8_t* text = &data[0]
    with nogil:
        for row in range(starts.shape[0]):
            at, count = cell_stop(text, starts[row], size, delimiter, False), 1
            stops[0, row] = at
            for column in range(1, width):
                if at < size and text[at] == delimiter:
                    at = cell_stop(text, at + 1, size, delimiter, False)
                    count += 1
                stops[column, row] = at
            counts[row] = count + (at < size and text[at] == delimiter)
    return np.asarray(stops), np.asarray(counts)


def factorise(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops):
    """Each cell's number among the different ones, and the first cell that has each number."""
    cdef int64_t count = starts.shape[0], row, size, known = 0, at, first
    cdef uint64_t slot, mask = (1 << int(2 * count).bit_length()) - 1
    cdef int64_t[::1] codes = np.empty(count, np.int64), firsts = np.empty(count, np.int64)
    cdef int64_t[::1] slots = np.zeros(mask + 1, np.int64)
    cdef const uint8_t* text = &data[0]
    with nogil:
        for row in range(count):
            size, slot = stops[row] - starts[row], 14695981039346656037ULL  # FNV-1a
            for at in range(starts[row], stops[row]):
                slot = (slot ^ text[at]) * 1099511628211ULL
            slot = (slot ^ (slot >> 32)) & mask
            while slots[slot]:
                first = firsts[slots[slot] - 1]
                if stops[first] - starts[first] == size:
                    if not memcmp(text + starts[first], text + starts[row], size):
                        break
                slot = (slot + 1) & mask
            if not slots[slot]:
                firsts[known] = row
                known += 1
                slots[slot] = known
            codes[row] = slots[slot] - 1
    return np.asarray(codes), np.asarray(firsts)[:known]


def differ(
    const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops,
    const uint8_t[::1] other, const int64_t[::1] other_starts, const int64_t[::1] other_stops,
):
    cdef uint8_t[::1] found = np.empty(starts.shape[0], np.uint8)
    cdef int64_t row, size
    with nogil:
        for row in range(starts.shape[0]):
            size = stops[row] - starts[row]
            found[row] = size != other_stops[row] - other_starts[row] or (
                size and memcmp(&data[starts[row]], &other[other_starts[row]], size) != 0
            )
    return np.asarray(found).view(bool)


def scatter(
    const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops,
    uint8_t[::1] out, const int64_t[::1] places,
):
    cdef int64_t row
    with nogil:
        for row in range(starts.shape[0]):
            if stops[row] > starts[row]:
                memcpy(&out[places[row]], &data[starts[row]], stops[row] - starts[row])


cdef inline double product_error(double a, double b) noexcept nogil:
    """Exactly what rounding takes off a * b, by Dekker's splitting into halves."""
    cdef double a_high = SPLITTER * a - (SPLITTER * a - a), b_high = SPLITTER * b - (SPLITTER * b - b)
    cdef double a_low = a - a_high, b_low = b - b_high
    return ((a_high * b_high - a * b) + a_high * b_low + a_low * b_high) + a_low * b_low


def exact_products(const double[::1] a, const double[::1] b):
    """The rounded products, and what they lack."""
    cdef double[::1] errors = np.empty(a.shape[0])
    cdef int64_t row
    for row in range(a.shape[0]):
        errors[row] = product_error(a[row], b[row])
    return np.multiply(a, b), np.asarray(errors)


cdef inline double long_quotient(int64_t whole, double divisor) noexcept nogil:
    """The nearest double, or NaN where that is too near a tie to say."""
    cdef double high = <double>whole, guess = high / divisor
    cdef double rest = (high - guess * divisor) + <double>(whole - <int64_t>high)
    rest = (rest - product_error(guess, divisor)) / divisor
    return guess + rest if guess + rest * (1 - 1e-9) == guess + rest * (1 + 1e-9) else NAN


cdef double long_number(const uint8_t* text, int64_t size, uint8_t mark) noexcept with gil:
    cdef char[LONGEST_NUMBER + 1] plain
    cdef int64_t at
    for at in range(size):
        plain[at] = c"." if text[at] == mark else text[at]
    plain[size] = 0
    cdef double value = PyOS_string_to_double(plain, NULL, NULL)
    return NAN if isinf(value) or value == 0 else value


cdef inline double read_float(const uint8_t* text, int64_t size, uint8_t mark) noexcept nogil:
    cdef bint negative = text[0] == c"-", pointed = False, inverse
    cdef int64_t at = negative or text[0] == c"+", digits = 0, significant = 0, power = 0, exponent = 0
    cdef uint64_t whole = 0
    cdef double value = NAN
    while at < size and (is_digit(text[at]) or (text[at] == mark and not pointed)):
        if text[at] == mark:
            pointed = True
        else:
            whole = 10 * whole + (text[at] - c"0")
            significant += significant > 0 or text[at] != c"0"
            digits += 1
            power -= pointed
        at += 1
    if at + 1 < size and text[at] | 32 == c"e":
        inverse = text[at + 1] == c"-"
        at += 2 if inverse or text[at + 1] == c"+" else 1
        if at == size or size - at > 4:
            return NAN
        while at < size and is_digit(text[at]):
            exponent = 10 * exponent + (text[at] - c"0")
            at += 1
        power += -exponent if inverse else exponent
    if at < size or not digits or size > LONGEST_NUMBER:
        return NAN
    if not significant:
        value = 0
    elif significant <= SAFE_DIGITS and -LAST_POWER <= power <= LAST_POWER:
        value = <double>whole / POWERS[-power] if power < 0 else <double>whole * POWERS[power]
    elif significant <= WHOLE_DIGITS and -LAST_POWER <= power <= 0:
        value = long_quotient(whole, POWERS[-power])
    if isnan(value):
        return long_number(text, size, mark)
    return -value if negative else value


def read_floats(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops, uint8_t mark):
    """The nearest doubles. NaN for a cell that is no plain number, or that is beyond their range."""
    cdef double[::1] values = np.empty(starts.shape[0])
    cdef int64_t row, start, stop
    with nogil:
        for row in range(starts.shape[0]):
            start, stop = starts[row], stops[row]
            while start < stop and is_padding(data[start]):
                start += 1
            while start < stop and is_padding(data[stop - 1]):
                stop -= 1
            values[row] = read_float(&data[start], stop - start, mark) if start < stop else NAN
    return np.asarray(values)


def read_integers(const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops):
    """The numbers, and which cells are plain integers of 64 bits."""
    cdef int64_t[::1] values = np.empty(starts.shape[0], np.int64)
    cdef uint8_t[::1] valid = np.empty(starts.shape[0], np.uint8)
    cdef int64_t row, at, start, stop
    cdef uint64_t whole
    cdef bint negative
    with nogil:
        for row in range(starts.shape[0]):
            start, stop, whole = starts[row], stops[row], 0
            while start < stop and is_padding(data[start]):
                start += 1
            while start < stop and is_padding(data[stop - 1]):
                stop -= 1
            negative = start < stop and data[start] == c"-"
            start += negative or (start < stop and data[start] == c"+")
            at = start
            while at < stop and is_digit(data[at]):
                whole = 10 * whole + (data[at] - c"0")
                at += 1
            valid[row] = at == stop and 0 < stop - start <= 19 and whole <= <uint64_t>INT64_MAX + negative
            values[row] = (-whole if negative else whole) if valid[row] else 0
    return np.asarray(values), np.asarray(valid).view(bool)


cdef inline int64_t put_digits(uint8_t* out, uint64_t number, int64_t least) noexcept nogil:
    cdef int64_t size = 1, at
    cdef uint64_t rest = number // 10
    while rest:
        size, rest = size + 1, rest // 10
    size = max(size, least)
    for at in range(size - 1, -1, -1):
        out[at], number = c"0" + number % 10, number // 10
    return size


def print_decimals(
    const uint64_t[::1] sizes, const uint8_t[::1] negative, const int64_t[::1] places, int64_t least_places,
    int64_t digits, uint8_t mark, bint plus, int64_t width, bytes prefix, bytes suffix,
):
    """Numbers in units of 10^-places, up to 22, without the trailing zeros beyond `least_places`."""
    cdef int64_t before = len(prefix), after = len(suffix), row, at = 0, start, size, shown
    cdef const char* front = prefix
    cdef const char* back = suffix
    cdef int64_t longest = before + after + max(width, LAST_POWER + digits + 24)
    cdef uint8_t[::1] out = np.empty(sizes.shape[0] * longest + 1, np.uint8)
    cdef int64_t[::1] stops = np.empty(sizes.shape[0], np.int64)
    cdef uint64_t number
    with nogil:
        for row in range(sizes.shape[0]):
            memcpy(&out[at], front, before)
            start = at = at + before
            if negative[row] or plus:
                out[at] = c"-" if negative[row] else c"+"
                at += 1
            number, shown = sizes[row], places[row]
            while shown > least_places and number % 10 == 0:
                number, shown = number // 10, shown - 1
            at += put_digits(&out[at], number, shown + max(digits, 1))
            if shown:
                memmove(&out[at - shown + 1], &out[at - shown], shown)
                out[at - shown] = mark
                at += 1
            size = at - start
            if size < width:
                memmove(&out[start + width - size], &out[start], size)
                memset(&out[start], c" ", width - size)
                at = start + width
            memcpy(&out[at], back, after)
            at += after
            stops[row] = at
    return np.asarray(out)[:at], np.asarray(stops)


cdef struct Moment:
    int64_t year, month, day, hour, minute, second, fraction, later_days


cdef inline int64_t days_of(int64_t year, int64_t month, int64_t day) noexcept nogil:
    """Since 1970. Years are counted from March, which puts the leap day last."""
    if month < 3:
        year, month = year - 1, month + 12
    day += 365 * year + year // 4 - year // 100 + year // 400 + (153 * (month - 3) + 2) // 5
    return day - 1 - MARCH_TO_JANUARY - DAYS_TO_1970


cdef inline void set_date(Moment* moment, int64_t days) noexcept nogil:
    days = ((days % CALENDAR_DAYS + DAYS_TO_1970 + CALENDAR_DAYS) % CALENDAR_DAYS) - DAYS_TO_1970
    moment.year, moment.month = (days + DAYS_TO_1970) // 366 + 1, 1
    while days_of(moment.year + 1, 1, 1) <= days:
        moment.year += 1
    while moment.month < 12 and days_of(moment.year, moment.month + 1, 1) <= days:
        moment.month += 1
    moment.day = days - days_of(moment.year, moment.month, 1) + 1


cdef inline bint exists(Moment* moment) noexcept nogil:
    if not (1 <= moment.year <= 9999 and 1 <= moment.month <= 12 and 1 <= moment.day <= 31):
        return False
    if moment.day > 28 and moment.month < 12:
        if days_of(moment.year, moment.month, moment.day) >= days_of(moment.year, moment.month + 1, 1):
            return False
    return moment.minute < 60


cdef struct Part:
    const uint8_t* before
    int64_t size, unit, digits, most
    bint spaces
    const uint8_t* words  # each in LONGEST_WORD bytes, filled with spaces
    int64_t choices


cdef inline int64_t word_size(const uint8_t* word) noexcept nogil:
    cdef int64_t size = 0
    while size < LONGEST_WORD and word[size] != c" ":
        size += 1
    return size


cdef inline int64_t read_word(
    const uint8_t* text, int64_t at, int64_t stop, Part* part, Moment* moment
) noexcept nogil:
    """Where it stops, or -1. A weekday says nothing that the date does not."""
    cdef int64_t choice, size
    for choice in range(part.choices):
        size = word_size(part.words + LONGEST_WORD * choice)
        if at + size <= stop and not memcmp(text + at, part.words + LONGEST_WORD * choice, size):
            if part.choices == 12:
                moment.month = choice + 1
            elif part.choices == 2:
                moment.hour += 12 * choice
            return at + size
    return -1


cdef inline int64_t read_part(
    const uint8_t* text, int64_t at, int64_t stop, Part* part, int64_t places, Moment* moment
) noexcept nogil:
    """Where the part stops, or -1."""
    cdef int64_t start, number = 0, unit = part.unit
    for start in range(part.size):
        if at + start >= stop or text[at + start] != part.before[start]:
            return at if unit == c"g" or unit == c"o" else -1
    start = at = at + part.size
    if part.choices:
        return read_word(text, at, stop, part, moment)
    if part.spaces and at < stop and text[at] == c" ":
        start = at = at + 1
    while at < min(stop, start + part.most) and is_digit(text[at]):
        number = 10 * number + (text[at] - c"0")
        at += 1
    if at == start or (unit == c"I" and not 1 <= number <= 12) or (unit == c"s" and number > 59):
        return -1
    if (unit == c"h" and number > 24) or (unit == c"j" and not 1 <= number <= 366):
        return -1
    if unit == c"Y":
        moment.year = number
    elif unit == c"y":
        moment.year = number + (1900 if number > 68 else 2000)
    elif unit == c"M":
        moment.month = number
    elif unit == c"D":
        moment.day = number
    elif unit == c"j":
        moment.later_days = number - 1
    elif unit == c"h" or unit == c"H" or unit == c"I":
        moment.hour = number % 12 if unit == c"I" else number
    elif unit == c"m":
        moment.minute = number
    elif unit == c"s" or unit == c"n":
        moment.second = number
    else:
        moment.fraction = number * <int64_t>POWERS[places - (at - start)]
    return at


cdef int64_t set_parts(Part* parts, list given) except -1:
    cdef bytes before, words
    for at, (before, unit, digits, most, spaces, words) in enumerate(given[:12]):
        parts[<int64_t>at] = Part(
            <const uint8_t*><const char*>before, len(before), ord(unit), digits, most, spaces,
            <const uint8_t*><const char*>words, len(words) // LONGEST_WORD,
        )
    return len(given[:12])


def read_stamps(
    const uint8_t[::1] data, const int64_t[::1] starts, const int64_t[::1] stops, list given, int64_t places,
    int64_t dated, int64_t last_hour,
):
    """Ticks since 1970, and where each cell's ending starts, which is -1 if it does not fit the parts. A cell
    may stop after the first `dated` parts, which means midnight."""
    cdef Part[12] parts
    cdef int64_t count = set_parts(parts, given), row, at, part, seconds, scale = <int64_t>POWERS[places]
    cdef int64_t[::1] ticks = np.zeros(starts.shape[0], np.int64), ends = np.empty(starts.shape[0], np.int64)
    cdef Moment moment
    with nogil:
        for row in range(starts.shape[0]):
            at, part, moment = starts[row], 0, Moment(1970, 1, 1, 0, 0, 0, 0, 0)
            while at >= 0 and part < count and not (part == dated and at == stops[row]):
                at = read_part(&data[0], at, stops[row], &parts[part], places, &moment)
                part += 1
            ends[row] = -1
            if at >= 0 and moment.hour <= last_hour and exists(&moment):
                seconds = DAY * (days_of(moment.year, moment.month, moment.day) + moment.later_days)
                seconds += 3600 * moment.hour + 60 * moment.minute + moment.second
                if max(seconds, -seconds) < INT64_MAX // scale - 2 * DAY:
                    ticks[row], ends[row] = seconds * scale + moment.fraction, at
    return np.asarray(ticks), np.asarray(ends)


cdef inline int64_t put_part(
    uint8_t* out, Part* part, int64_t places, Moment* moment, int64_t seconds
) noexcept nogil:
    cdef int64_t unit = part.unit, digits = part.digits, number, size, at = 0
    if (unit == c"g" or unit == c"o") and not moment.fraction:
        return 0
    for number in range(part.size):
        out[number] = part.before[number]
    out += part.size
    if part.choices:
        if part.choices == 7:
            number = (days_of(moment.year, moment.month, moment.day) + DAYS_TO_1970) % 7
        else:
            number = moment.month - 1 if part.choices == 12 else moment.hour // 12
        size = word_size(part.words + LONGEST_WORD * number)
        memcpy(out, part.words + LONGEST_WORD * number, size)
        return part.size + size
    if unit == c"Y" or unit == c"y":
        number = moment.year if unit == c"Y" else moment.year % 100
    elif unit == c"M":
        number = moment.month
    elif unit == c"D":
        number = moment.day
    elif unit == c"h" or unit == c"I":
        number = moment.hour if unit == c"h" else (moment.hour + 11) % 12 + 1
    elif unit == c"H":
        number = max(seconds, 0) // 3600
    elif unit == c"j":
        number = days_of(moment.year, moment.month, moment.day) - days_of(moment.year, 1, 1) + 1
    elif unit == c"m":
        number = moment.minute
    elif unit == c"s" or unit == c"n":
        number = moment.second if unit == c"s" else max(seconds, 0)
    else:
        number, digits = moment.fraction, places
        while unit == c"g" and number % 10 == 0:
            number, digits = number // 10, digits - 1
        return part.size + put_digits(out, number, digits)
    size = put_digits(out, number, digits)
    while part.spaces and at + 1 < size and out[at] == c"0":
        out[at] = c" "
        at += 1
    return part.size + size


def print_stamps(
    const int64_t[::1] seconds, const int64_t[::1] fractions, list given, int64_t places,
    const uint8_t[::1] endings, const int64_t[::1] ending_starts, const int64_t[::1] ending_stops,
):
    """Each cell has an ending of its own."""
    cdef Part[12] parts
    cdef int64_t count = set_parts(parts, given), row, at = 0, part, clock, days, latest = INT64_MAX, size
    cdef int64_t longest = sum([len(each[0]) + max(each[2], 19 if each[1] in "nH" else 9) for each in given])
    cdef uint8_t[::1] out = np.empty(
        seconds.shape[0] * longest + np.subtract(ending_stops, ending_starts).sum() + 1, np.uint8
    )
    cdef int64_t[::1] stops = np.empty(seconds.shape[0], np.int64)
    cdef Moment moment = Moment(1970, 1, 1, 0, 0, 0, 0, 0)
    with nogil:
        for row in range(seconds.shape[0]):
            days, clock = seconds[row] // DAY, seconds[row] % DAY
            if clock < 0:
                days, clock = days - 1, clock + DAY
            if days != latest:
                latest = days
                set_date(&moment, days)
            moment.hour, moment.minute, moment.second = clock // 3600, clock // 60 % 60, clock % 60
            moment.fraction = fractions[row]
            for part in range(count):
                at += put_part(&out[at], &parts[part], places, &moment, seconds[row])
            size = ending_stops[row] - ending_starts[row]
            if size:
                memcpy(&out[at], &endings[ending_starts[row]], size)
            at += size
            stops[row] = at
    return np.asarray(out)[:at], np.asarray(stops)
