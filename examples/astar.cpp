// A* on a map, with a stored table from its stations to all its cells as the heuristic.
//
//   metricpack encode corpus/depot.map -t random:20 --targets all --method tiles -o depot.metric
//   include="$(python -c 'import metricpack; print(metricpack.get_include())')"
//   c++ -std=c++17 -O2 -I "$include" examples/astar.cpp
//   ./a.out depot.metric 158 3 0
//
// It goes from the cell in row 158 and column 3 to station 0, round a cell that has been blocked
// since the table was made. Blocking makes no way shorter, so the heuristic stays admissible.

#include <fstream>
#include <iostream>
#include <iterator>
#include <queue>
#include <sstream>
#include <string>
#include <tuple>
#include <vector>

#include "metricpack.h"

struct Cell {
    int64_t y, x;
};

struct Search {
    std::vector<int64_t> path; // It has the cells' columns, from the goal back to the start.
    long expanded = 0;
};

Search astar(const mp_table &table, Cell start, int64_t station, int64_t blocked) {
    // Of two cells with one estimate, the one nearer to the goal comes first.
    using Item = std::tuple<double, double, int64_t, int64_t>;
    std::priority_queue<Item, std::vector<Item>, std::greater<Item>> open;
    std::vector<double> steps(table.columns, INFINITY);
    std::vector<int64_t> previous(table.columns, -1);
    auto reach = [&](Cell cell, int64_t from, double so_far) {
        int64_t column = mp_cell_column(&table, cell.y, cell.x);
        if (column < 0 || column == blocked || so_far >= steps[column]) return;
        double to_go = mp_lookup(&table, station, column);
        steps[column] = so_far;
        previous[column] = from;
        if (to_go < INFINITY) open.emplace(so_far + to_go, to_go, cell.y, cell.x);
    };

    Search search;
    for (reach(start, -1, 0); !open.empty(); search.expanded++) {
        auto [estimate, to_go, y, x] = open.top();
        open.pop();
        int64_t column = mp_cell_column(&table, y, x);
        if (to_go == 0) {
            for (; column >= 0; column = previous[column]) search.path.push_back(column);
            break;
        }
        for (Cell next : {Cell{y - 1, x}, Cell{y + 1, x}, Cell{y, x - 1}, Cell{y, x + 1}})
            reach(next, column, steps[column] + 1);
    }
    return search;
}

int fail(const std::string &message) {
    std::cerr << message << "\n";
    return 1;
}

bool parse(const char *word, int64_t &number) {
    std::istringstream text(word);
    return text >> number && text.eof();
}

int main(int count, char **words) {
    Cell start{};
    int64_t station = 0;
    if (count != 5 || !parse(words[2], start.y) || !parse(words[3], start.x) ||
        !parse(words[4], station))
        return fail("usage: astar TABLE ROW COLUMN STATION");
    std::ifstream file(words[1], std::ios::binary);
    if (!file) return fail(std::string("cannot open ") + words[1]);
    std::string bytes(std::istreambuf_iterator<char>(file), {}); // A large file is better mapped.
    mp_table table;
    int error = mp_open(&table, bytes.data(), bytes.size());
    if (error || (error = mp_check(&table))) return fail(mp_error(error));
    if (!table.map_width) return fail("the table's columns must be all the cells of a map");
    if (mp_cell_column(&table, start.y, start.x) < 0) return fail("the start is not a free cell");
    if (station < 0 || station >= table.rows)
        return fail("the stations run from 0 to " + std::to_string(table.rows - 1));

    Search first = astar(table, start, station, -1);
    if (first.path.empty()) return fail("there is no way, or the encoding is not `tiles`");
    int64_t blocked = first.path[first.path.size() / 2];
    Search second = astar(table, start, station, blocked);

    char goal[64], cell[64];
    mp_label(&table, MP_ROWS, station, goal, sizeof goal);
    mp_label(&table, MP_COLUMNS, blocked, cell, sizeof cell);
    std::cout << "to " << goal << ": " << first.path.size() - 1 << " steps, " << first.expanded
              << " cells expanded\nwith " << cell << " blocked: ";
    if (second.path.empty()) std::cout << "no way, ";
    else std::cout << second.path.size() - 1 << " steps, ";
    std::cout << second.expanded << " cells expanded\n";
    mp_close(&table);
}
