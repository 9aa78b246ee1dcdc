KERNEL find_maximum(const float* values, int size, int threads, float* highest) {
    if (thread_index() >= threads) return;
    float own = lowest_float();
    for (int64 k = thread_index(); k < size; k += threads) own = fmaxf(own, values[k]);
    if (own > *(volatile float*)highest) raise_to(highest, own);
}

// A thread averages one row. The `weight_count` weights repeat; without any, each is 1.
KERNEL average(const float* values, int rows, int length, const float* weights, int weight_count, float* means) {
    const int64 row = thread_index();
    if (row >= rows) return;
    double total = 0, total_weight = 0;
    for (int64 k = row * length; k < (row + 1) * length; k++) {
        const float weight = weight_count ? weights[k % weight_count] : 1;
        total += values[k] * weight, total_weight += weight;
    }
    means[row] = total / total_weight;
}

// Each row is sorted, and ends in an infinity for each value that takes no part.
KERNEL pick_ranks(const float* ranked, int rows, int length, const double* shares, int share_count, int fewest,
                  float* chosen) {
    const int64 index = thread_index();
    if (index >= (int64)rows * share_count) return;
    const float* row = ranked + index / share_count * length;
    int count = 0;
    for (int step = 1 << 30; step; step /= 2)
        if (step <= length - count && row[count + step - 1] < -lowest_float()) count += step;
    chosen[index] = count < fewest ? 0 : row[(int)(shares[index % share_count] * count)];
}

// A block sums one entry of the weighted outer product of (1, *values), a part in each of its threads.
KERNEL sum_products(const float* values, const void* weights, int bytes, int size, int side, double* partial_sums) {
    const int64 i = blockIdx.x / side, j = blockIdx.x % side;
    double total = 0;
    for (int k = threadIdx.x; k < size; k += blockDim.x) {
        const double weight = bytes == 1 ? ((const bool*)weights)[k] : ((const float*)weights)[k];
        total += weight * (i ? values[(i - 1) * size + k] : 1) * (j ? values[(j - 1) * size + k] : 1);
    }
    partial_sums[thread_index()] = total;
}

// The first entry is the total weight.
KERNEL finish_moments(const double* partial_sums, int entries, int parts, double* means) {
    const int64 entry = thread_index();
    if (entry >= entries) return;
    double total = 0, total_weight = 0;
    for (int k = 0; k < parts; k++) total += partial_sums[entry * parts + k], total_weight += partial_sums[k];
    means[entry] = total / fmax(total_weight, 1e-30);
}

// k-means rounds its sample to whole 1 / STEPS, so that the order of its sums cannot matter.
constexpr double STEPS = 1 << 24;

// What one round gives for the dark class and for the light one.
struct Classes {
    struct {
        int64 totals[9], size;
    } of[2];
};

// A vector is light where its product with `normal` exceeds `offset`.
struct Bisector {
    double normal[9], offset;

    // While a class is empty, the centres are 0 and 1.
    __device__ void fit(const Classes& classes) {
        const bool has_both = classes.of[0].size && classes.of[1].size;
        offset = 0;
        for (int k = 0; k < 9; k++) {
            const double dark = has_both ? classes.of[0].totals[k] / STEPS / classes.of[0].size : 0;
            const double light = has_both ? classes.of[1].totals[k] / STEPS / classes.of[1].size : 1;
            normal[k] = light - dark, offset += light * light - dark * dark;
        }
        offset /= 2;
    }
};

__device__ inline float neighbour(const float* plane, int height, int width, int y, int x, int k) {
    return plane[(int64)clamped(y + k / 3 - 1, height) * width + clamped(x + k % 3 - 1, width)];
}

// A thread serves a strip of one column of the sample, and adds it to the classes of the next turn.
KERNEL assign_sample(const float* plane, const bool* inside, int height, int width, int stride, Classes* turns,
                     int turn) {
    const int columns = (width + stride - 1) / stride;
    const int x = thread_index() % columns * stride, top = thread_index() / columns * STRIP * stride;
    __shared__ Bisector bisector;
    if (threadIdx.x == 0) bisector.fit(turns[turn]);
    __syncthreads();
    int64 own[2 * 10] = {};  // laid out as `Classes`
    for (int y = top; y < min(top + STRIP * stride, height); y += stride) {
        if (!inside[(int64)y * width + x]) continue;
        double steps[9], product = 0;
        for (int k = 0; k < 9; k++) {
            steps[k] = rint(neighbour(plane, height, width, y, x, k) * STEPS);
            product += bisector.normal[k] * (steps[k] / STEPS);
        }
        int64* chosen = own + 10 * (product > bisector.offset);
        for (int k = 0; k < 9; k++) chosen[k] += (int64)steps[k];
        chosen[9]++;
    }
    add_from_block((int64*)&turns[turn + 1], own);
}

KERNEL measure_margin(const float* plane, int height, int width, const Classes* turns, int turn, float* margin) {
    __shared__ float weights[9], offset;
    if (threadIdx.x == 0) {
        Bisector bisector;
        bisector.fit(turns[turn]);
        double gap = 0;
        for (int k = 0; k < 9; k++) gap += bisector.normal[k];
        for (int k = 0; k < 9; k++) weights[k] = bisector.normal[k] / gap;
        offset = bisector.offset / gap;
    }
    __syncthreads();
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    float total = -offset;
    for (int k = 0; k < 9; k++) total += weights[k] * neighbour(plane, height, width, index / width, index % width, k);
    margin[index] = total;
}
