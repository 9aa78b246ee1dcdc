// The plane is flooded in tiles. A block takes any tile that is not settled, floods it from its frame, and
// unsettles the neighbours of each edge that rose. It ends when it finds all tiles settled, so no block waits
// for another, and none leaves work behind. Levels only rise, so their order cannot matter: not even if two
// blocks hold one tile.

constexpr int TILE = 32, FRAMED = TILE + 2, NONE = 0x7FFFFFFF;

// With the frame; an odd length of rows keeps threads on different banks.
typedef float Tile[FRAMED][FRAMED + 1];

// All threads of a block get the same tile, now marked as settled; or NONE.
__device__ int take_tile(int* is_settled, int count, int first) {
    __shared__ int nearest, is_taken;
    while (true) {
        __syncthreads();
        if (threadIdx.x == 0) nearest = NONE;
        __syncthreads();
        for (int ahead = threadIdx.x; ahead < count; ahead += TILE)
            if (!((volatile int*)is_settled)[(first + ahead) % count]) {
                atomicMin(&nearest, ahead);
                break;
            }
        __syncthreads();
        if (nearest == NONE) return NONE;
        const int tile = (first + nearest) % count;
        if (threadIdx.x == 0) is_taken = !atomicExch(is_settled + tile, 1), __threadfence();
        __syncthreads();
        if (is_taken) return tile;
    }
}

// Carry the level along one line of a tile and back; return whether any of it rose.
__device__ bool sweep(float* level, const float* ceiling, int stride) {
    bool rose = false;
    for (int direction = 1; direction >= -1; direction -= 2)
        for (int k = 0, at = (direction > 0 ? 1 : TILE) * stride; k < TILE; k++, at += direction * stride) {
            const float carried = fminf(level[at - direction * stride], ceiling[at]);
            if (carried > level[at]) level[at] = carried, rose = true;
        }
    return rose;
}

KERNEL flood(float* level, const float* ceiling, int height, int width, int* is_settled) {
    __shared__ Tile levels, ceilings;
    const int tiles_across = (width + TILE - 1) / TILE, line = 1 + threadIdx.x;
    const volatile float* latest = level;
    for (int tile = blockIdx.x; (tile = take_tile(is_settled, gridDim.x, tile)) != NONE; tile++) {
        const int top = tile / tiles_across * TILE - 1, left = tile % tiles_across * TILE - 1;
        for (int k = threadIdx.x; k < FRAMED * FRAMED; k += TILE) {
            const int row = k / FRAMED, column = k % FRAMED, y = top + row, x = left + column;
            const bool is_inside = y >= 0 && y < height && x >= 0 && x < width;
            levels[row][column] = is_inside ? latest[(int64)y * width + x] : lowest_float();
            ceilings[row][column] = is_inside ? ceiling[(int64)y * width + x] : lowest_float();
        }
        __syncthreads();
        bool rose;
        do {
            rose = sweep(&levels[0][line], &ceilings[0][line], FRAMED + 1);
            __syncthreads();
            rose |= sweep(levels[line], ceilings[line], 1);
        } while (__syncthreads_or(rose));

        const int x = left + line;
        bool above = false, below = false, beside = false;
        for (int row = 1, y = top + 1; row <= TILE && y < height && x < width; row++, y++) {
            if (levels[row][line] <= latest[(int64)y * width + x]) continue;
            raise_to(level + (int64)y * width + x, levels[row][line]);
            above |= row == 1, below |= row == TILE, beside = true;
        }
        __threadfence();  // Whoever takes a neighbour must see the levels that unsettled it.
        if (above && top >= 0) atomicExch(is_settled + tile - tiles_across, 0);
        if (below && top + TILE + 1 < height) atomicExch(is_settled + tile + tiles_across, 0);
        if (beside && line == 1 && x > 0) atomicExch(is_settled + tile - 1, 0);
        if (beside && line == TILE && x + 1 < width) atomicExch(is_settled + tile + 1, 0);
    }
}
