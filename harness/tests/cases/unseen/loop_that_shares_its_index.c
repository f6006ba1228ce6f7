// expect: data-race
// flags: -fopenmp
// The inner index is declared outside the parallel loop, so the threads share it.
enum { SIDE = 8 };
static int grid[SIDE][SIDE];

int main(void) {
    int column;
#ifdef FIXED
#pragma omp parallel for private(column)
#else
#pragma omp parallel for
#endif
    for (int row = 0; row < SIDE; row++)
        for (column = 0; column < SIDE; column++) grid[row][column % SIDE] = 1;
    return !grid[0][0];
}
