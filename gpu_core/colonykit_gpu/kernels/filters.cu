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

KERNEL dilate(const float* plane, int radius, float* dilated, int height, int width) {
    const int64 index = thread_index();
    if (index >= (int64)height * width) return;
    const int x = index % width, y = index / width;
    float highest = plane[index];
    for (int v = max(y - radius, 0); v <= min(y + radius, height - 1); v++)
        for (int u = max(x - radius, 0); u <= min(x + radius, width - 1); u++)
            if (2 * ((u - x) * (u - x) + (v - y) * (v - y)) <= radius * (2 * radius + 1))
                highest = fmaxf(highest, plane[v * width + u]);
    dilated[index] = highest;
}
