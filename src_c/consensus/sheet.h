/* A sheet is a set of lines through the cells, each with its own penalty: all lines along one axis
 * of a grid, or chains of a graph. A slot is one point of one line; slots are numbered line by line. */
#ifndef GG_CONSENSUS_SHEET_H
#define GG_CONSENSUS_SHEET_H

#include "line.h"

typedef struct {
    int k;
    int64_t from, to; /* the lines to work on */
    int64_t longest;
    /* On a grid of shape (outer, extent, inner), line l passes through the cells
     * (l / inner, 0, l % inner) + steps[i], for i < longest. `first` is NULL. */
    int64_t extent, inner;
    /* On a graph, line l has the slots first[l] .. first[l+1]-1, and steps[slot] is a slot's cell. */
    const int64_t *first, *steps;
    const double *x;    /* (longest) */
    const double *edge; /* (slots) the weight of the edge that leaves a slot, or NULL */
    int8_t *knots;      /* (slots) if k > 0 */
} gg_sheet;

/* Lines that lie side by side in memory, and so are read and written together. */
typedef struct {
    int64_t width, n;
    int64_t slot; /* the first; line j starts n * j further on */
    int64_t cell; /* point i of line j is in cell + steps[i] + j */
    const int64_t *steps;
} gg_tile;

enum { GG_TILE_WIDTH = 8 };

/* The tile that starts at this line. */
gg_tile gg_tile_at(const gg_sheet *sheet, int64_t line);
gg_line gg_tile_line(const gg_sheet *sheet, gg_tile tile, int64_t j);

#define GG_EACH_TILE(tile, sheet)                                          \
    for (int64_t line_ = (sheet)->from; line_ < (sheet)->to &&             \
         ((tile) = gg_tile_at(sheet, line_), 1); line_ += (tile).width)

/* Runs the statement for each point of a tile, with `at` its place in the tile and `cell` its cell.
 * `array` (cells) is the one that it is to wait for least. */
#define GG_EACH_POINT(tile, array, statement)                                  \
    do {                                                                       \
        if ((tile).width == 1)                                                 \
            for (int64_t at = 0; at < (tile).n; at++) {                        \
                const int64_t cell = (tile).cell + (tile).steps[at];           \
                statement;                                                     \
            }                                                                  \
        else                                                                   \
            for (int64_t row_ = 0; row_ < (tile).n; row_++) {                  \
                gg_tile_prefetch(tile, row_, array);                           \
                int64_t at = row_, cell = (tile).cell + (tile).steps[row_];    \
                for (int64_t j_ = (tile).width; j_--; cell++, at += (tile).n) { \
                    statement;                                                 \
                }                                                              \
            }                                                                  \
    } while (0)

/* A tile's rows lie too far apart for the processor to foresee them. */
static inline void gg_tile_prefetch(gg_tile tile, int64_t row, const double *array) {
#ifdef __GNUC__
    const double *ahead = array + tile.cell + tile.steps[gg_imin(row + 12, tile.n - 1)];
    __builtin_prefetch(ahead), __builtin_prefetch(ahead + tile.width - 1);
#else
    (void)tile, (void)row, (void)array;
#endif
}

/* A line solver, and `count` buffers that each hold a tile. Close it whether or not it opens. */
typedef struct {
    gg_line_solver solver;
    double *memory;
    int64_t stride;
} gg_tools;

gg_error gg_tools_open(gg_tools *tools, const gg_sheet *sheet, int count, gg_simd simd);
void gg_tools_close(gg_tools *tools);

static inline double *gg_tools_buffer(const gg_tools *tools, int index) {
    return tools->memory + index * tools->stride;
}

#endif
