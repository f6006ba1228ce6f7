// expect: memory-error
// flags: --sanitize address
// An array is given back with the plain delete.
int main() {
    int *volatile numbers = new int[4];
#ifdef FIXED
    delete[] numbers;
#else
    delete numbers; // NOLINT
#endif
}
