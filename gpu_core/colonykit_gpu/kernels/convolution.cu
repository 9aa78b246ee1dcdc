constexpr int LIMIT = 32767;
// A block makes one group of outputs for a square tile of pixels, from one chunk of inputs at a time.
constexpr int GROUP = 16, CHUNK = 4, TILE = 16, THREADS = 128;
// A thread keeps the sums of this many pixels, which lie this many rows apart, in its registers.
constexpr int PIXELS = TILE * TILE / THREADS, ROWS_APART = THREADS / TILE;
// What a tile reads under the widest kernel, at a stride of 2.
constexpr int WIDEST = 7, WIDEST_WINDOW = 2 * (TILE - 1) + WIDEST;

// `parts` is 2 where the outputs are laid out at twice the size, and else 1.
KERNEL convolve(const short4* values, int height, int width, int inputs,
                const short* weights, int side, const int* biases, int outputs,
                int shift, int stride, int least, int is_added, int parts, short* result, int rows, int columns) {
    __shared__ short4 window[WIDEST_WINDOW * WIDEST_WINDOW];
    __shared__ __align__(16) int factors[WIDEST * WIDEST * CHUNK * GROUP];
    // Neighbouring blocks serve the groups of one tile, and so find its values in the cache.
    const int groups = outputs / GROUP, group = blockIdx.x % groups, tile = blockIdx.x / groups;
    const int tiles_across = (columns + TILE - 1) / TILE;
    const int top = tile / tiles_across * TILE, left = tile % tiles_across * TILE;
    const int row = threadIdx.x / TILE, column = threadIdx.x % TILE;
    const int span = stride * (TILE - 1) + side, chunks = inputs / CHUNK, per_chunk = side * side * CHUNK * GROUP;

    int sums[PIXELS][GROUP] = {};
    for (int chunk = 0; chunk < chunks; chunk++) {
        __syncthreads();  // All are done with the last chunk.
        for (int i = threadIdx.x; i < span * span; i += THREADS) {
            const int y = stride * top - side / 2 + i / span, x = stride * left - side / 2 + i % span;
            const bool is_inside = y >= 0 && y < height && x >= 0 && x < width;
            window[i] = is_inside ? values[((int64)y * width + x) * chunks + chunk] : short4{0, 0, 0, 0};
        }
        for (int i = threadIdx.x; i < per_chunk; i += THREADS)
            factors[i] = weights[(group * chunks + chunk) * per_chunk + i];
        __syncthreads();

        const int* of_tap = factors;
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
    }

    // Of two parts, the first half of the outputs goes to the upper of two lines, and the second to the lower.
    const int per_part = outputs / parts, first = group * GROUP, x = left + column;
#pragma unroll
    for (int pixel = 0; pixel < PIXELS; pixel++) {
        const int y = top + row + pixel * ROWS_APART;
        if (y >= rows || x >= columns) continue;
        short* place = result + ((int64)(y * parts + first / per_part) * columns + x) * per_part + first % per_part;
#pragma unroll
        for (int k = 0; k < GROUP; k++) {
            int output = (sums[pixel][k] + biases[first + k]) >> shift;
            if (is_added) output = (parts > 1 ? max(output, least) : output) + place[k];
            place[k] = min(max(output, least), LIMIT);
        }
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
