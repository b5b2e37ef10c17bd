#include "other.stan" // refused, since the fuzzer reads no files
