KERNEL project(const float* planes, int channels, int size, const float* weights, float* mixed, int mixes) {
    const int64 index = thread_index();
    if (index >= (int64)mixes * size) return;
    const float* row = weights + index / size * channels;
    float total = 0;
    for (int64 c = 0; c < channels; c++) total += row[c] * planes[c * size + index % size];
    mixed[index] = total;
}

// A block of 256 threads makes one tile's table: its histogram, clipped at `limit`, and summed.
KERNEL clahe_tables(const unsigned char* plane, int height, int width, int tiles, int tile_height, int tile_width,
                    int limit, float* tables) {
    __shared__ int histogram[256], excess;
    const int bin = threadIdx.x, area = tile_height * tile_width;
    const int top = blockIdx.x / tiles * tile_height, left = blockIdx.x % tiles * tile_width;
    histogram[bin] = 0;
    if (bin == 0) excess = 0;
    __syncthreads();
    for (int k = bin; k < area; k += 256)
        atomicAdd(&histogram[plane[clamped(top + k / tile_width, height) * width + clamped(left + k % tile_width, width)]], 1);
    __syncthreads();
    if (histogram[bin] > limit) atomicAdd(&excess, histogram[bin] - limit);
    __syncthreads();
    // What was clipped goes to all bins alike, and the remainder to evenly spaced ones.
    const int remainder = excess % 256, spacing = remainder ? 256 / remainder : 1;
    histogram[bin] = min(histogram[bin], limit) + excess / 256 + (bin % spacing == 0 && bin / spacing < remainder);
    __syncthreads();
    int total = 0;
    for (int k = 0; k <= bin; k++) total += histogram[k];
    tables[blockIdx.x * 256 + bin] = fminf(rintf(total * (255.0f / area)), 255);
}

KERNEL clahe_blend(const unsigned char* plane, int height, int width, int tiles, int tile_height, int tile_width,
                   const float* tables, unsigned char* equalised) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const float x = index % width * (1.0f / tile_width) - 0.5f, y = index / width * (1.0f / tile_height) - 0.5f;
    const int left = floorf(x), top = floorf(y);
    float rows[2];
    for (int k = 0; k < 2; k++) {
        const float* row = tables + clamped(top + k, tiles) * tiles * 256 + plane[index];
        rows[k] = row[clamped(left, tiles) * 256] * (1 - (x - left)) + row[clamped(left + 1, tiles) * 256] * (x - left);
    }
    equalised[index] = rintf(rows[0] * (1 - (y - top)) + rows[1] * (y - top));
}

KERNEL correlate_3x3(const float* plane, const float* weights, float* result, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    float total = weights[9];
    for (int k = 0; k < 9; k++)
        total += weights[k] * plane[clamped(index / width + k / 3 - 1, height) * width + clamped(index % width + k % 3 - 1, width)];
    result[index] = total;
}
