// Comes before each of the checker's files. Its own memory is no part of what is searched.
__attribute__((used)) static const char __heddle_as_it_is = 1;
