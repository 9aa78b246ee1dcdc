// The plane is flooded in tiles. A block floods a tile from its frame, and wakes each neighbour that a risen edge can
// raise. A tile that is not settled waits in the queue of exactly one block: at first that of its own number, and
// later that of the block that woke it. A block ends when its queue is empty, so none waits for another, none
// searches for work, and none leaves work behind. A tile is marked as settled before it is read, so whatever rises
// too late for that reading wakes it again. Levels only rise, so their order cannot matter: not even if two blocks
// hold one tile.

constexpr int TILE = 32, FRAMED = TILE + 2, NONE = -1;

// With the frame; an odd length of rows keeps threads on different banks.
typedef float Tile[FRAMED][FRAMED + 1];

// The tiles that wait for one block, as a chain from the `first` through each one's `following` to the `last`.
struct Queue {
    int* is_settled;
    volatile int* following;
    int first, last;

    __device__ void wake(int tile) {
        if (!atomicExch(is_settled + tile, 0)) return;  // It already waits, here or in another block.
        __threadfence();
        if (first == NONE) first = tile;
        else following[last] = tile;
        last = tile;
    }

    __device__ int take() {
        const int tile = first;
        if (tile == NONE) return NONE;
        first = tile == last ? NONE : following[tile];
        __threadfence();  // From here on another block may chain the tile.
        atomicExch(is_settled + tile, 1);
        __threadfence();
        return tile;
    }
};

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

KERNEL flood(float* level, const float* ceiling, int height, int width, int* is_settled, int* following) {
    __shared__ Tile levels, ceilings;
    __shared__ int tile;
    const int tiles_across = (width + TILE - 1) / TILE, line = 1 + threadIdx.x;
    const volatile float* latest = level;
    Queue queue = {is_settled, following, (int)blockIdx.x, (int)blockIdx.x};  // Only the first thread uses it.
    while (true) {
        if (threadIdx.x == 0) tile = queue.take();
        __syncthreads();
        if (tile == NONE) return;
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

        // Each test asks for a strict rise, which a NaN fails. Beyond the plane, no ceiling leaves room for one.
        const int x = left + line;
        bool wakes[4] = {};  // above, below, left and right
        for (int row = 1, y = top + 1; row <= TILE && y < height && x < width; row++, y++) {
            const float own = levels[row][line];
            if (!(own > latest[(int64)y * width + x])) continue;
            raise_to(level + (int64)y * width + x, own);
            const auto raises = [&](int v, int u) { return fminf(own, ceilings[v][u]) > levels[v][u]; };
            wakes[0] |= row == 1 && raises(0, line);
            wakes[1] |= row == TILE && raises(TILE + 1, line);
            wakes[2] |= line == 1 && raises(row, 0);
            wakes[3] |= line == TILE && raises(row, TILE + 1);
        }
        __threadfence();  // Whoever takes a neighbour must see the levels that woke it.
        const int steps[4] = {-tiles_across, tiles_across, -1, 1};
        for (int side = 0; side < 4; side++)
            if (__syncthreads_or(wakes[side]) && threadIdx.x == 0) queue.wake(tile + steps[side]);
    }
}
