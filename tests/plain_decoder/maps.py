"""The map of the encoding `grid`: its free cells, and their costs."""

from collections import defaultdict

from tests.plain_decoder.decoder import Decoder, bit_length


def read_map(grid, move):
    """Whether the moves are diagonal, and the rows of the cells' costs, with 0 in the walls."""
    height, width = grid.number(), grid.number()
    free = read_cells(Decoder(grid.string()), height, width)
    diagonal, has_costs = move.number(), move.number()
    if has_costs:
        costs = [0, *move.plain(move.number(), "f8")]
        rank = read_ranks(Decoder(move.string()), sorted(cell for cell in free if free[cell]))
    else:
        costs, rank = [0, 1], free
    return diagonal, [[costs[rank[y, x]] for x in range(width)] for y in range(height)]


def read_cells(decoder, height, width):
    free = defaultdict(int)
    runs = [0] * width
    for y in range(height):
        run = 0
        for x in range(width):
            near = template(free, y, x, 1, 3)
            c = (
                near,
                template(free, y, x, 2, 5, 3),
                template(free, y, x, 4, 7, 5, 3),
                template(free, y, x, 4, 9, 7, 7, 3),
                16 * (64 * min(run, 63) + min(runs[x], 63)) + near,
                128 * (y % 8) + 16 * (x % 8) + near,
                (16 * x + near) % 2**32,
            )
            free[y, x] = int(decoder.flag(0, 0, c))
            run = run + 1 if free[y, x] == free[y, x - 1] else 0
            runs[x] = runs[x] + 1 if free[y, x] == free[y - 1, x] else 0
    return free


def template(free, y, x, left, *above):
    cells = [(y, x - left + i) for i in range(left)]
    for r, n in enumerate(above, 1):
        cells += [(y - r, x - n // 2 + i) for i in range(n)]
    return digits(2, *(free[cell] for cell in cells))


def read_ranks(decoder, cells):
    rank = defaultdict(int)
    for y, x in cells:
        a, b, c, d = rank[y, x - 1], rank[y - 1, x], rank[y - 1, x - 1], rank[y - 1, x + 1]
        e = digits(2, a == b, a == c, b == c, b == d)
        s = bit_length(abs(a - c) + abs(b - c) + abs(d - b))
        k = (
            e,
            16 * s + e,
            16 * (a % 4096) + e,
            digits(4096, a, b),
            digits(256, a, b, c, d),
            digits(256, a - c, b - c, d - b),
            16 * ((x + 1) % 2**24) + e,
        )
        if a > 0 and decoder.flag(0, 0, k):
            rank[y, x] = a
        elif b > 0 and b != a and decoder.flag(1, 0, k):
            rank[y, x] = b
        else:
            guess = a + b - c if min(a, b, c) > 0 else max(a, b)
            rank[y, x] = guess + decoder.integer(16, k, s - 1)
    return rank


def digits(base, *values):
    number = 0
    for value in values:
        number = base * number + value % base
    return number
