// The pieces of text that a learned model is made of.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace clepsydra::learning {

std::string number_text(double value, int digits = 4);
std::string list_text(std::span<const double> values);
std::string joined(std::span<const std::string> parts, std::string_view joint);
// In brackets by halves, since an expression's depth is limited.
std::string sum_text(std::span<const std::string> terms);
// Without the factors that are empty or 1.
std::string product_text(std::vector<std::string> factors);

// The one value alone when there are no edges.
std::string piecewise_text(std::string_view x, std::span<const double> edges, std::span<const std::string> values,
                           std::string_view joint = ", ");

// A name that needs no backticks: "ER Triage" gives ER_Triage.
std::string plain_word(std::string_view name);

}  // namespace clepsydra::learning
