// The ways in which a model may call a distribution.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "clepsydra/distribution.hpp"

namespace clepsydra {

// One name with one set of arguments: `gamma(shape, rate)` and `gamma(shape, mean)` are two signatures.
struct Signature {
  enum class Shape { number, list, matrix };
  struct Argument {
    std::string_view name;
    Shape shape = Shape::number;
  };

  std::string_view name;
  std::vector<Argument> arguments;
  bool takes_positions = false;
  Distribution (*view)(std::span<const double> values) = nullptr;  // the result may point into `values`
};

std::span<const Signature> signatures();

// `values` holds the arguments in the signature's order, with lists and matrix rows laid end to end. All lists of
// one call have one length n, and a matrix is n by n. A bad value throws ModelError, which names the argument, its
// value and the rule that it broke.
Distribution make_distribution(const Signature& signature, std::span<const double> values);

// As make_distribution(signature, values).sample(random), with no allocation.
double draw(const Signature& signature, std::span<const double> values, Random& random);

}  // namespace clepsydra
