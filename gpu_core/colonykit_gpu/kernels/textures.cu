// A block of 256 threads makes one tile's table: its histogram, clipped at `limit`, and summed.
KERNEL clahe_tables(const unsigned char* planes, int height, int width, int tiles, int tile_height, int tile_width,
                    int limit, float* tables) {
    __shared__ int histogram[256], excess;
    const int bin = threadIdx.x, area = tile_height * tile_width;
    const unsigned char* plane = planes + (int64)(blockIdx.x / tiles / tiles) * height * width;
    const int top = blockIdx.x / tiles % tiles * tile_height, left = blockIdx.x % tiles * tile_width;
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

KERNEL clahe_blend(const unsigned char* planes, int count, int height, int width, int tiles, int tile_height,
                   int tile_width, const float* tables, unsigned char* equalised) {
    const int64 index = thread_index(), number = index / width / height;
    if (number >= count) return;
    const float x = index % width * (1.0f / tile_width) - 0.5f;
    const float y = index / width % height * (1.0f / tile_height) - 0.5f;
    const int left = floorf(x), top = floorf(y);
    float rows[2];
    for (int k = 0; k < 2; k++) {
        const float* row = tables + (number * tiles + clamped(top + k, tiles)) * tiles * 256 + planes[index];
        rows[k] = row[clamped(left, tiles) * 256] * (1 - (x - left)) + row[clamped(left + 1, tiles) * 256] * (x - left);
    }
    equalised[index] = rintf(rows[0] * (1 - (y - top)) + rows[1] * (y - top));
}

// A thread serves a strip of one column, and each plane has the same number of whole `blocks`. For each plane, `sums`
// has at each angle the squared differences of the pairs that are `inside`; and then at each their number.
KERNEL sum_pairs(const unsigned char* planes, const bool* inside, int height, int width, int levels, int blocks,
                 int64* sums) {
    constexpr int ANGLES = 4;
    const int number = blockIdx.x / blocks, strip = blockIdx.x % blocks * BLOCK + threadIdx.x;
    const int top = strip / width * STRIP, x = strip % width;
    const unsigned char* plane = planes + (int64)number * height * width;
    int64 terms[2 * ANGLES];
    for (int angle = 0; angle < ANGLES; angle++) {
        const int down = angle > 0, u = x + (angle == 1 ? -1 : angle != 2);
        int squares = 0, pairs = 0;
        for (int y = top; y < min(top + STRIP, height - down) && u >= 0 && u < width; y++) {
            const int here = y * width + x, there = (y + down) * width + u;
            const int step = (plane[here] * levels >> 8) - (plane[there] * levels >> 8);
            if (inside[here] && inside[there]) squares += step * step, pairs++;
        }
        terms[angle] = squares, terms[ANGLES + angle] = pairs;
    }
    add_from_block(sums + 2 * ANGLES * number, terms);
}
