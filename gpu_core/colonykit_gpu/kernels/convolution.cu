constexpr int GROUP = 16, LIMIT = 32767;

// A thread sums one group of outputs for one pixel. Neighbouring threads serve neighbouring pixels, and so
// read the same weights.
KERNEL convolve(const short2* values, int height, int width, int inputs,
                const short2* weights, int side, const int* biases, int outputs,
                int shift, int stride, int least, int is_added, short* result, int rows, int columns) {
    const int64 index = thread_index(), pixels = (int64)rows * columns;
    const int group = index / pixels, pairs = inputs / 2;
    if (group * GROUP >= outputs) return;
    const int x = index % columns, y = index % pixels / columns;

    int sums[GROUP];
#pragma unroll
    for (int k = 0; k < GROUP; k++) sums[k] = biases[group * GROUP + k];
    for (int tap = 0; tap < side * side; tap++) {
        const int v = y * stride + tap / side - side / 2, u = x * stride + tap % side - side / 2;
        if (v < 0 || v >= height || u < 0 || u >= width) continue;
        const short2* pixel = values + ((int64)v * width + u) * pairs;
        const short2* factors = weights + (group * side * side + tap) * pairs * GROUP;
        for (int pair = 0; pair < pairs; pair++, factors += GROUP) {
            const short2 value = pixel[pair];
#pragma unroll
            for (int k = 0; k < GROUP; k++) sums[k] += value.x * factors[k].x + value.y * factors[k].y;
        }
    }

    // Where they are added, the first half of the outputs goes to the upper of two lines, the second to the lower.
    const int parts = is_added ? 2 : 1, per_part = outputs / parts, first = group * GROUP;
    const int64 start = ((int64)(y * parts + first / per_part) * columns + x) * per_part + first % per_part;
#pragma unroll
    for (int k = 0; k < GROUP; k++)
        result[start + k] = min(max(sums[k] >> shift, least) + (is_added ? result[start + k] : 0), LIMIT);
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
