#pragma once
#include <cstdlib>
#include <cstdio>
#define T(name, value) ([] { static const double tuned_ = std::getenv(#name) ? std::atof(std::getenv(#name)) : value; return tuned_; }())
