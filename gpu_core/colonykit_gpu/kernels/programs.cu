constexpr int MOST_STEPS = 32;

enum Code {
    ADD, SUBTRACT, MULTIPLY, DIVIDE, MINIMUM, MAXIMUM, GREATER, GREATER_EQUAL, EQUAL, WHERE, ABSOLUTE, SQRT, RINT,
    TAKE, TABLE, NUMBER, FLOAT32, INT32, UINT16, UINT8
};

// For a function, `a`, `b` and `c` are earlier steps. For a number, `a` holds its bits. For an array or a
// table, `a` is its address; the others are an array's strides in bytes.
struct Step {
    int64 code, a, b, c, d;

    template <typename Item>
    __device__ Item& at(int3 pixel) const {
        return *(Item*)(a + pixel.z * b + pixel.y * c + pixel.x * d);
    }
};

// The step after the last describes the result.
struct Program {
    Step steps[MOST_STEPS + 1];
};

__device__ inline float term(const Program& program, int index, const float* terms, int3 pixel) {
    const Step step = program.steps[index];
    switch (step.code) {
        case TABLE: return 0;
        case TAKE: return ((const float*)program.steps[step.a].a)[(int)terms[step.b]];
        case NUMBER: return __int_as_float(step.a);
        case FLOAT32: return step.at<float>(pixel);
        case INT32: return step.at<int>(pixel);
        case UINT16: return step.at<unsigned short>(pixel);
        case UINT8: return step.at<unsigned char>(pixel);
    }
    const float a = terms[step.a], b = terms[step.b];
    switch (step.code) {
        case ADD: return a + b;
        case SUBTRACT: return a - b;
        case MULTIPLY: return a * b;
        case DIVIDE: return a / b;
        case MINIMUM: return a < b ? a : b;
        case MAXIMUM: return a > b ? a : b;
        case GREATER: return a > b;
        case GREATER_EQUAL: return a >= b;
        case EQUAL: return a == b;
        case WHERE: return a ? b : terms[step.c];
        case ABSOLUTE: return fabsf(a);
        case SQRT: return sqrtf(a);
        default: return rintf(a);
    }
}

// All threads take the same steps, so no warp diverges.
KERNEL evaluate(const Program program, int count, int planes, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)planes * height * width) return;
    const int row = index / width;
    const int3 pixel = {(int)(index - (int64)row * width), row % height, row / height};
    float terms[MOST_STEPS];
    for (int k = 0; k < count; k++) terms[k] = term(program, k, terms, pixel);

    const Step out = program.steps[count];
    const float result = terms[count - 1];
    if (out.code == FLOAT32) out.at<float>(pixel) = result;
    if (out.code == INT32) out.at<int>(pixel) = result;
    if (out.code == UINT16) out.at<unsigned short>(pixel) = result;
    if (out.code == UINT8) out.at<unsigned char>(pixel) = result;
}
