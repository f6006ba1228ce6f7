// Comes before each of the checker's files, and tells heddle's pass to put no hooks in them.
__attribute__((used)) static const char __heddle_as_it_is = 1;
