// A thread packs eight pixels, the first into the lowest bit.
KERNEL pack_bits(const bool* mask, int size, unsigned char* bits) {
    const int64 index = thread_index();
    if (8 * index >= size) return;
    int byte = 0;
    for (int bit = 0; bit < 8 && 8 * index + bit < size; bit++) byte |= mask[8 * index + bit] << bit;
    bits[index] = byte;
}
