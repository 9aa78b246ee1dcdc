// `pixels` and `weights` have `taps` entries for each row of the planes, and then for each column.
KERNEL shrink(const void* image, int bytes, int columns, int channels, const int* pixels, const float* weights,
              int taps, float* planes, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const int down = index / width * taps, across = (height + index % width) * taps;
    for (int c = 0; c < channels; c++) {
        float total = 0;
        for (int u = across; u < across + taps; u++) {
            float line = 0;
            for (int v = down; v < down + taps; v++)
                line += weights[v] * sample_of(image, bytes, ((int64)pixels[v] * columns + pixels[u]) * channels + c);
            total += weights[u] * line;
        }
        planes[(int64)c * height * width + index] = total;
    }
}

KERNEL pool(const float* planes, int rows, int columns, int factor, float* pooled, int size, int height, int width) {
    const int64 index = thread_index();
    if (index >= size) return;
    const float* plane = planes + index / (height * width) * rows * columns;
    const int top = index / width % height * factor, left = index % width * factor;
    float total = 0;
    for (int x = left; x < left + factor; x++) {
        float line = 0;
        for (int y = top; y < top + factor; y++) line += plane[clamped(y, rows) * columns + clamped(x, columns)];
        total += line * (1.0f / (factor * factor));
    }
    pooled[index] = total;
}

KERNEL spread(const float* planes, int rows, int columns, float factor, float* wide, int size, int height, int width) {
    const int64 index = thread_index();
    if (index >= size) return;
    const float* plane = planes + index / (height * width) * rows * columns;
    wide[index] = spread_at(plane, rows, columns, factor, index % width, index / width % height);
}

KERNEL sample_discs(const float* planes, int channels, int rows, int columns, const float* discs, int count,
                    const float* offsets, int points, float* values) {
    const int64 index = thread_index(), disc = index / points, point = index % points;
    if (disc >= count) return;
    const float radius = discs[2 * count + disc];
    const float x = discs[disc] + radius * offsets[point], y = discs[count + disc] + radius * offsets[points + point];
    for (int64 c = 0; c < channels; c++)
        values[c * count * points + index] = bilinear(planes + c * rows * columns, rows, columns, x, y);
}

// The CPU's polynomial for atan2, in whole turns from 0 to 1.
__device__ inline float turns(float y, float x) {
    const float terms[] = {-0.000768820917f, 0.00393989095f, -0.00958382165f, 0.0158642207f,
                           -0.0223455024f,   0.0317890897f,  -0.0530500069f,  0.159154936f};
    const float tangent = fminf(fabsf(x), fabsf(y)) / fmaxf(fmaxf(fabsf(x), fabsf(y)), 1e-30f);
    float total = 0;
    for (const float term : terms) total = total * (tangent * tangent) + term;
    total *= tangent;
    if (fabsf(y) > fabsf(x)) total = 0.25f - total;
    if (x < 0) total = 0.5f - total;
    return y < 0 ? 1 - total : total;
}

KERNEL polar(const float* centres, const float* reaches, int outlines, int angles, unsigned short* labels,
             float* depths, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    int label = 0;
    float its_depth = 0;
    for (int k = 0; k < outlines; k++) {
        const float across = index % width - centres[2 * k], down = index / width - centres[2 * k + 1];
        const float angle = turns(down, across) * angles;
        const int before = (int)angle % angles, after = (before + 1) % angles;
        const float *foot = reaches + 2 * k * angles, *outside = foot + angles, part = angle - (int)angle;
        const float inner = foot[before] + part * (foot[after] - foot[before]);
        const float outer = outside[before] + part * (outside[after] - outside[before]);
        const float share = (sqrtf(across * across + down * down) - inner) / (outer - inner);
        const float depth = share < -1 ? -1 : share;
        if (depth < 1 && (!label || depth < its_depth)) label = k + 1, its_depth = depth;
    }
    labels[index] = label, depths[index] = its_depth;
}
