#include "sheet.h"

#include <stdlib.h>

gg_tile gg_tile_at(const gg_sheet *sheet, int64_t line) {
    assert(sheet->from <= line && line < sheet->to);
    if (sheet->first) {
        const int64_t slot = sheet->first[line];
        return (gg_tile){1, sheet->first[line + 1] - slot, slot, 0, sheet->steps + slot};
    }
    const int64_t inner = sheet->inner, across = line % inner;
    const int64_t width = gg_imin(GG_TILE_WIDTH, gg_imin(inner - across, sheet->to - line));
    const int64_t cell = (line - across) * sheet->extent + across;
    return (gg_tile){width, sheet->longest, line * sheet->longest, cell, sheet->steps};
}

gg_line gg_tile_line(const gg_sheet *sheet, gg_tile tile, int64_t j) {
    const int64_t slot = tile.slot + j * tile.n;
    return (gg_line){tile.n, sheet->x, sheet->edge ? sheet->edge + slot : NULL,
                     sheet->knots ? sheet->knots + slot : NULL};
}

gg_error gg_tools_open(gg_tools *tools, const gg_sheet *sheet, int count, gg_simd simd) {
    /* The odd padding keeps the buffers from sharing cache sets. */
    tools->stride = gg_imin(GG_TILE_WIDTH, sheet->inner) * sheet->longest + 24;
    tools->memory = gg_allocate(count * tools->stride, sizeof(double));
    GG_TRY(gg_line_solver_open(&tools->solver, sheet->k, sheet->longest, simd));
    return tools->memory ? GG_OK : GG_NO_MEMORY;
}

void gg_tools_close(gg_tools *tools) {
    gg_line_solver_close(&tools->solver);
    free(tools->memory);
}
