// nanobind's own library, which comes as source code.
#include <nb_combined.cpp>
