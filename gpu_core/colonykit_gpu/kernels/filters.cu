// Correlate along one axis, which has `length` elements `stride` apart, with symmetric weights.
KERNEL blur(const float* planes, const float* weights, int radius, int length, int stride, float* blurred, int size) {
    const int64 index = thread_index();
    if (index >= size) return;
    const int position = index / stride % length;
    const float* line = planes + index - (int64)position * stride;
    float total = weights[0] * planes[index];
    for (int k = 1; k <= radius; k++)
        total += weights[k] * (line[max(position - k, 0) * stride] + line[min(position + k, length - 1) * stride]);
    blurred[index] = total;
}

// The highest of a row at `x`, and at `apart` to either side.
__device__ inline float highest_of_three(const float* row, int width, int x, int apart) {
    return fmaxf(row[x], fmaxf(row[max(x - apart, 0)], row[min(x + apart, width - 1)]));
}

// One pass of `dilate` in `filters.py`. Each pixel of `widened` is the maximum of its row within `reach`, so three
// of them cover a chord that reaches up to 3 * reach + 1. The pass takes in the rows of the disc from `first` to
// before `end`, above and below, and makes `wider` for the next pass if there is one.
KERNEL dilate(const float* widened, int reach, const int* chords, int first, int end, float* dilated, float* wider,
              int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const int x = index % width, y = index / width;
    const float* row = widened + (int64)y * width;
    float highest = reach ? dilated[index] : row[x];
    for (int k = first; k < end; k++) {
        const int apart = chords[k] - reach;
        if (y - k >= 0) highest = fmaxf(highest, highest_of_three(row - (int64)k * width, width, x, apart));
        if (y + k < height) highest = fmaxf(highest, highest_of_three(row + (int64)k * width, width, x, apart));
    }
    dilated[index] = highest;
    if (wider) wider[index] = highest_of_three(row, width, x, 2 * reach + 1);
}
