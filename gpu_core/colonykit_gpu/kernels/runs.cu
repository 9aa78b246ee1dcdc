// Labels and their margin, and where the full-size pixels lie among them if one pixel is added all round.
struct Small {
    const int* labels;
    const float *margin, *xs;
    float least_vote, most_vote;
    int height, width, columns;
    float y;

    __device__ float vote(int pixel) const { return fminf(fmaxf(fabsf(margin[pixel]), least_vote), most_vote); }

    __device__ int winner(int column) const {
        if (column < 0 || column >= columns) return 0;
        const float x = xs[column];
        if (x < 0 || y < 0 || x >= width + 1 || y >= height + 1) return 0;
        int corners[4], owners[4];
        for (int k = 0; k < 4; k++) {
            const int u = (int)x + k % 2 - 1, v = (int)y + k / 2 - 1;
            corners[k] = clamped(v, height) * width + clamped(u, width);
            owners[k] = u >= 0 && u < width && v >= 0 && v < height ? labels[corners[k]] : 0;
        }
        if (owners[0] == owners[1] && owners[0] == owners[2] && owners[0] == owners[3]) return owners[0];
        const float dx = x - (int)x, dy = y - (int)y;
        const float shares[4] = {(1 - dx) * (1 - dy), dx * (1 - dy), (1 - dx) * dy, dx * dy};
        int best = 0;
        float most = -1;
        for (int k = 0; k < 4; k++) {
            float total = 0;
            for (int j = 0; j < 4; j++)
                if (owners[j] == owners[k]) total += shares[j] * vote(corners[j]);
            if (total > most) best = owners[k], most = total;
        }
        return best;
    }
};

// A thread walks one span of a full-size row, so that full-size labels never exist. Without `runs`
// it counts the runs that start in its span. With them, and with those counts summed, it writes each
// run's row, first column, end and label.
KERNEL walk_spans(const int* labels, const float* margin, float least_vote, float most_vote, int height, int width,
                  const float* xs, const float* ys, int rows, int columns, int span, int* counts, int* runs) {
    const int64 index = thread_index();
    const int spans = (columns + span - 1) / span;
    if (index >= (int64)rows * spans) return;
    const int row = index / spans, first = index % spans * span;
    const Small small = {labels, margin, xs, least_vote, most_vote, height, width, columns, ys[row]};
    int count = runs && index ? counts[index - 1] : 0, before = small.winner(first - 1), label = small.winner(first);
    for (int column = first; column < min(first + span, columns); column++) {
        const int after = small.winner(column + 1);
        if (label && label != before) count++;
        if (label && runs) {
            int* run = runs + 4 * (int64)(count - 1);
            if (label != before) run[0] = row, run[1] = column, run[3] = label;
            if (label != after) run[2] = column + 1;
        }
        before = label, label = after;
    }
    if (!runs) counts[index] = count;
}

// A thread adds one run to one entry of its label's (C + 1, C + 1) sums.
KERNEL sum_colours(const void* image, int bytes, int columns, int channels, const int* runs, int count, int64* sums) {
    const int64 index = thread_index();
    const int side = channels + 1, i = index / side % side, j = index % side;
    if (index >= (int64)count * side * side) return;
    const int* run = runs + 4 * (index / (side * side));
    int64 total = 0;
    for (int64 pixel = (int64)run[0] * columns + run[1], end = pixel + run[2]; pixel < end; pixel++) {
        const int64 first = i ? sample_of(image, bytes, pixel * channels + i - 1) : 1;
        total += first * (j ? sample_of(image, bytes, pixel * channels + j - 1) : 1);
    }
    add(sums + ((int64)run[3] * side + i) * side + j, total);
}

__device__ inline int glcm_level(const void* image, int bytes, int channels, const float* weights, int64 pixel) {
    float level = 0;
    for (int channel = 0; channel < channels; channel++)
        level += weights[channel] * (float)sample_of(image, bytes, pixel * channels + channel);
    return fminf(level, 255);
}

// A thread adds one run of pairs to its label's five sums.
KERNEL sum_glcm(const void* image, int bytes, int columns, int channels, const int* pairs, int count,
                const float* weights, int64* sums) {
    const int64 index = thread_index();
    if (index >= count) return;
    const int* run = pairs + 5 * index;
    const float* own = weights + run[3] * channels;
    int64 terms[5] = {run[2]};
    for (int64 pixel = (int64)run[0] * columns + run[1], end = pixel + run[2]; pixel < end; pixel++) {
        const int a = glcm_level(image, bytes, channels, own, pixel);
        const int b = glcm_level(image, bytes, channels, own, pixel + run[4]);
        terms[1] += a + b, terms[2] += a * a + b * b, terms[3] += a * b;
        terms[4] += (1 << 24) / (1 + (a - b) * (a - b));
    }
    for (int term = 0; term < 5; term++) add(sums + 5 * (int64)run[3] + term, terms[term]);
}
