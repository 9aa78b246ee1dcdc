// Shared by all kernels. A thread serves one element of the output, and neighbouring threads
// serve neighbouring elements, so that access is coalesced.

#define KERNEL extern "C" __global__ void

typedef long long int64;
typedef unsigned long long uint64;

// As in `launching.py`.
constexpr int BLOCK = 256, STRIP = 8;
constexpr int WARP = 32;

__device__ inline int64 thread_index() { return (int64)blockIdx.x * blockDim.x + threadIdx.x; }

__device__ inline int clamped(int index, int size) { return min(max(index, 0), size - 1); }

// Integer sums are the same in any order of threads.
__device__ inline void add(int64* total, int64 term) { atomicAdd((uint64*)total, (uint64)term); }

// Add the N `terms` of each thread to N `totals`, with N atomics for the whole block. All its threads must call this.
template <int N>
__device__ inline void add_from_block(int64* totals, const int64 (&terms)[N]) {
    __shared__ int64 of_warps[BLOCK / WARP][N];
    for (int k = 0; k < N; k++) {
        int64 sum = terms[k];
        for (int apart = WARP / 2; apart; apart /= 2) sum += __shfl_down_sync(0xFFFFFFFF, sum, apart);
        if (threadIdx.x % WARP == 0) of_warps[threadIdx.x / WARP][k] = sum;
    }
    __syncthreads();
    if (threadIdx.x >= N) return;
    int64 sum = 0;
    for (int warp = 0; warp < BLOCK / WARP; warp++) sum += of_warps[warp][threadIdx.x];
    add(totals + threadIdx.x, sum);
}

__device__ inline float lowest_float() { return __uint_as_float(0xFF800000); }

// An atomic maximum. The bits of positive floats sort as they do, and those of negative ones the other way.
__device__ inline void raise_to(float* highest, float value) {
    if (__float_as_int(value) >= 0) atomicMax((int*)highest, __float_as_int(value));
    else atomicMin((unsigned*)highest, __float_as_uint(value));
}

// A sample of an image of 8 or 16 bits.
__device__ inline int sample_of(const void* image, int bytes, int64 index) {
    return bytes == 1 ? ((const unsigned char*)image)[index] : ((const unsigned short*)image)[index];
}

__device__ inline float bilinear(const float* plane, int rows, int columns, float x, float y) {
    x = fminf(fmaxf(x, 0), columns - 1), y = fminf(fmaxf(y, 0), rows - 1);
    const int left = x, top = y, right = min(left + 1, columns - 1);
    const float *above = plane + top * columns, *below = plane + min(top + 1, rows - 1) * columns;
    const float upper = above[left] + (x - left) * (above[right] - above[left]);
    const float lower = below[left] + (x - left) * (below[right] - below[left]);
    return upper + (y - top) * (lower - upper);
}

// Pixel x, y of a plane that is spread by a `factor`.
__device__ inline float spread_at(const float* plane, int rows, int columns, float factor, int x, int y) {
    return bilinear(plane, rows, columns, (x + 0.5f) / factor - 0.5f, (y + 0.5f) / factor - 0.5f);
}
