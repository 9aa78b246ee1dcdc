constexpr int LIMIT = 32767;
// A block makes one group of outputs for a square tile of pixels. Each of its teams of threads takes one chunk
// of inputs at a time. A deep layer has few tiles and many chunks, and with one team would leave a GPU idle.
constexpr int GROUP = 16, CHUNK = 4, TILE = 16, TEAM = 128, MOST_TEAMS = 4;
// A thread keeps the sums of this many pixels, which lie this many rows apart, in its registers.
constexpr int PIXELS = TILE * TILE / TEAM, ROWS_APART = TEAM / TILE;
// Shared memory holds what all teams read under 3 x 3 taps at a stride of 2, or one team under the widest kernel.
constexpr int WIDEST = 7, WINDOWS = MOST_TEAMS * (2 * TILE + 1) * (2 * TILE + 1);
// Totals of one output lie this far from those of the next, so that a warp meets each bank once.
constexpr int PITCH = TILE * TILE + 2;

// `parts` is 2 where the outputs are laid out at twice the size, and else 1.
KERNEL __launch_bounds__(TEAM * MOST_TEAMS)
convolve(const short4* values, int height, int width, int inputs,
         const short* weights, int side, const int* biases, int outputs,
         int shift, int stride, int least, int is_added, int parts, short* result, int rows, int columns) {
    __shared__ union { short4 windows[WINDOWS]; int totals[GROUP * PITCH]; } tile;
    __shared__ __align__(16) int factors[WIDEST * WIDEST * CHUNK * GROUP];
    // Neighbouring blocks serve the groups of one tile, and so find its values in the cache.
    const int groups = outputs / GROUP, group = blockIdx.x % groups, tiles_across = (columns + TILE - 1) / TILE;
    const int top = blockIdx.x / groups / tiles_across * TILE, left = blockIdx.x / groups % tiles_across * TILE;
    const int teams = blockDim.x / TEAM, team = threadIdx.x / TEAM;
    const int row = threadIdx.x % TEAM / TILE, column = threadIdx.x % TILE;
    const int span = stride * (TILE - 1) + side, chunks = inputs / CHUNK, per_chunk = side * side * CHUNK * GROUP;
    const short4* window = tile.windows + team * span * span;

    int sums[PIXELS][GROUP] = {};
    for (int chunk = 0; chunk < chunks; chunk += teams) {
        for (int i = threadIdx.x / teams, other = threadIdx.x % teams; i < span * span; i += TEAM) {
            const int y = stride * top - side / 2 + i / span, x = stride * left - side / 2 + i % span;
            const bool is_inside = y >= 0 && y < height && x >= 0 && x < width;
            tile.windows[other * span * span + i] =
                is_inside ? values[((int64)y * width + x) * chunks + chunk + other] : short4{0, 0, 0, 0};
        }
        for (int i = threadIdx.x; i < teams * per_chunk; i += blockDim.x)
            factors[i] = weights[(group * chunks + chunk) * per_chunk + i];
        __syncthreads();

        const int* of_tap = factors + team * per_chunk;
        for (int v = 0; v < side; v++)
            for (int u = 0; u < side; u++, of_tap += CHUNK * GROUP)
#pragma unroll
                for (int pixel = 0; pixel < PIXELS; pixel++) {
                    const short4 value = window[(stride * (row + pixel * ROWS_APART) + v) * span + stride * column + u];
#pragma unroll
                    for (int k = 0; k < GROUP; k++)
                        sums[pixel][k] += value.x * of_tap[k] + value.y * of_tap[GROUP + k] +
                                          value.z * of_tap[2 * GROUP + k] + value.w * of_tap[3 * GROUP + k];
                }
        __syncthreads();
    }

    const int first = group * GROUP;
    for (int i = threadIdx.x; i < GROUP * PITCH; i += blockDim.x) tile.totals[i] = biases[first + i / PITCH];
    __syncthreads();
#pragma unroll
    for (int pixel = 0; pixel < PIXELS; pixel++)
#pragma unroll
        for (int k = 0; k < GROUP; k++)
            atomicAdd(tile.totals + k * PITCH + pixel * TEAM + threadIdx.x % TEAM, sums[pixel][k]);
    __syncthreads();

    // Of two parts, the first half of the outputs goes to the upper of two lines, and the second to the lower.
    const int per_part = outputs / parts, part = first / per_part, k = threadIdx.x % GROUP;
    short* channel = result + first % per_part + k;
    for (int pixel = threadIdx.x / GROUP; pixel < TILE * TILE; pixel += blockDim.x / GROUP) {
        const int y = top + pixel / TILE, x = left + pixel % TILE;
        if (y >= rows || x >= columns) continue;
        short* place = channel + ((int64)(y * parts + part) * columns + x) * per_part;
        int output = tile.totals[k * PITCH + pixel] >> shift;
        if (is_added) output = (parts > 1 ? max(output, least) : output) + *place;
        *place = min(max(output, least), LIMIT);
    }
}

KERNEL max_pool(const short* values, int height, int width, int channels, short* result, int rows, int columns) {
    const int64 index = thread_index();
    if (index >= (int64)rows * columns * channels) return;
    const int channel = index % channels, x = index / channels % columns, y = index / channels / columns;
    int highest = -LIMIT - 1;
    for (int v = -1; v <= 1; v++)
        for (int u = -1; u <= 1; u++) {
            const int64 pixel = (int64)clamped(2 * y + v, height) * width + clamped(2 * x + u, width);
            highest = max(highest, values[pixel * channels + channel]);
        }
    result[index] = highest;
}

KERNEL normalise_contrast(const float* planes, int channels, int rows, int columns,
                          const float* background, int cell_rows, int cell_columns, float factor,
                          float level, float dark_level, float faint, float steps, float most,
                          short4* coded, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const auto contrast = [=](float value, float reference) -> short {
        const float ratio = (value - reference) / (reference + dark_level);
        return fminf(fmaxf(rintf(ratio * steps / sqrtf(fabsf(ratio) + faint)), -most), most);
    };
    const int x = index % width, y = index / width;
    coded[index] = {0, 0, 0, 0};
    if (x >= columns || y >= rows) return;
    float colour[3], behind[3];
    for (int k = 0; k < 3; k++) {
        const int64 channel = min(k, channels - 1);  // Grey is red, green and blue alike.
        colour[k] = planes[(channel * rows + y) * columns + x];
        behind[k] = spread_at(background + channel * cell_rows * cell_columns, cell_rows, cell_columns, factor, x, y);
    }
    coded[index] = {contrast(colour[0], behind[0]), contrast(colour[1], behind[1]), contrast(colour[2], behind[2]),
                    contrast((colour[0] + colour[1] + colour[2]) / 3, level)};
}
