// Sums are kept in units of 1 / FIXED_POINT.
constexpr double FIXED_POINT = 65536.0;
// Crofton's formula: the length that one crossing of a row or column, or of a diagonal, stands for.
constexpr double STRAIGHT = 0.39269908169872414, DIAGONAL = 0.2776801836348979;

// To multiply by a power of two is exact, so a float needs no float64, which most cards are slow at.
__device__ inline int64 fixed(float value) { return llrintf(value * (float)FIXED_POINT); }
__device__ inline int64 fixed(double value) { return llrint(value * FIXED_POINT); }

// An integer over 0 that sorts as `value` does, for an atomic maximum in a table of zeros.
__device__ inline uint64 sortable(float value) {
    const unsigned bits = __float_as_uint(value);
    return bits >> 31 ? ~bits : bits | 0x80000000;
}

// Point each pixel of the mask at its highest neighbour, the earliest of equals; a peak points at itself.
KERNEL look_uphill(const float* relief, const bool* mask, int* uphill, int* is_peak, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const int x = index % width, y = index / width;
    int best = -1;
    if (mask[index])
        for (int v = max(y - 1, 0); v <= min(y + 1, height - 1); v++)
            for (int u = max(x - 1, 0); u <= min(x + 1, width - 1); u++)
                if (mask[v * width + u] && (best < 0 || relief[v * width + u] > relief[best])) best = v * width + u;
    uphill[index] = best;
    is_peak[index] = best == index;
}

KERNEL climb(const int* uphill, const int* numbers, int* labels, int size) {
    const int64 index = thread_index();
    if (index >= size) return;
    int at = uphill[index];
    while (at >= 0 && uphill[at] != at) at = uphill[at];
    labels[index] = at < 0 ? 0 : numbers[at];
}

// Cells that are read as if they were spread by a factor.
struct Plane {
    const float* cells;
    int64 rows, columns, factor;

    __device__ float at(int x, int y) const {
        return factor > 1 ? spread_at(cells, rows, columns, factor, x, y) : cells[y * columns + x];
    }
};

// Each of `count` planes has so many `blocks`, which add it to the table; those of the first also give the moments
// and the peak. The threads of a block read a pixel each. Then the first of each run of one label along a row adds up
// that run, and alone sends it.
KERNEL sum_regions(const void* labels, int bytes, int height, int width, const Plane* planes, int count, int blocks,
                   int64* table) {
    __shared__ int owners[BLOCK];
    __shared__ float values[BLOCK];
    const int own = threadIdx.x, number = blockIdx.x / blocks;
    const int64 index = (int64)(blockIdx.x % blocks) * BLOCK + own, first = index % width, y = index / width;
    int label = 0;
    if (y < height) label = bytes == 2 ? ((const unsigned short*)labels)[index] : ((const int*)labels)[index];
    owners[own] = label;
    if (label) values[own] = planes[number].at(first, y);
    __syncthreads();
    if (!label || (own > 0 && first > 0 && owners[own - 1] == label)) return;

    int64 area = 0, x = 0, xx = 0, total = 0;
    uint64 peak = 0;
    for (int k = own, column = first; k < BLOCK && column < width && owners[k] == label; k++, column++) {
        area++, x += column, xx += (int64)column * column;
        total += fixed(values[k]), peak = max(peak, sortable(values[k]));
    }
    int64* row = table + (int64)label * (7 + count);
    add(row + 6 + number, total);
    if (number) return;
    const int64 moments[6] = {area, x, area * y, xx, x * y, area * y * y};
    for (int k = 0; k < 6; k++) add(row + k, moments[k]);
    atomicMax((uint64*)row + 6 + count, peak);
}

// A table in which a border finds no slot within this many is too full.
constexpr int MOST_PROBES = 256;

struct Border {
    uint64 pair;  // the lower label above the higher; 0 in a free slot
    int64 length;
    uint64 saddle;
};

// The slot of a pair; if there is no room, the one after the last.
__device__ inline Border* slot_of(uint64 pair, Border* slots, int room) {
    const uint64 hash = pair * 0x9E3779B97F4A7C15 >> 32;
    for (int probe = 0; probe < min(room, MOST_PROBES); probe++) {
        Border* slot = slots + (hash + probe) % room;
        const uint64 held = atomicCAS(&slot->pair, 0, pair);
        if (held == 0 || held == pair) return slot;
    }
    return slots + room;
}

// A thread crosses from its pixel to the east, south, south-east and south-west.
KERNEL sum_borders(const int* labels, const float* relief, int height, int width, Border* slots, int room) {
    const int64 here = thread_index();
    if (here >= (int64)height * width) return;
    for (int direction = 0; direction < 4; direction++) {
        const int x = here % width + (direction == 3 ? -1 : direction != 1), y = here / width + (direction > 0);
        const int64 there = (int64)y * width + x;
        if (x < 0 || x >= width || y >= height || labels[here] == labels[there]) continue;
        const uint64 low = min(labels[here], labels[there]), high = max(labels[here], labels[there]);
        Border* border = slot_of(low << 32 | high, slots, room);
        add(&border->length, fixed(direction < 2 ? STRAIGHT : DIAGONAL));
        atomicMax(&border->saddle, sortable(fminf(relief[here], relief[there])));
    }
}

// For each gap, the lowest and the highest label around it; the border of the image counts as -1.
KERNEL surround_gaps(const int* labels, const int* gaps, int* lowest, int* highest, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width || !gaps[index]) return;
    for (int side = 0; side < 4; side++) {
        const int x = index % width + (side == 0) - (side == 1), y = index / width + (side == 2) - (side == 3);
        const int label = x < 0 || y < 0 || x >= width || y >= height ? -1 : labels[y * width + x];
        if (label) atomicMin(lowest + gaps[index], label), atomicMax(highest + gaps[index], label);
    }
}
