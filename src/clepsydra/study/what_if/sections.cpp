#include "clepsydra/study/what_if/sections.hpp"

#include "clepsydra/results/packing.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra::what_if {

Sections::Sections(const Summary& like) {
  constexpr std::size_t sections = 20;
  while (all_.size() < sections) all_.emplace_back(like.net(), like.settings(), like.columns());
}

void Sections::merge(const Sections& later) {
  for (std::size_t i = 0; i < all_.size(); ++i) all_[i].merge(later.all_[i]);
}

void Sections::pack(Packing& packing) {
  for (Summary& section : all_) packing(section);
}

std::vector<std::vector<Estimate>> Sections::figures(const Results& shape) const {
  std::vector<std::vector<Estimate>> figures;
  for (const Summary& section : all_) {
    if (section.runs() > 0) figures.push_back(figures_of(section.results(true), shape));
  }
  return figures;
}

Estimate sectioned(double whole, std::span<const double> in_sections, double runs) {
  if (std::isnan(whole)) return {};
  if (in_sections.empty()) return Estimate::exactly(whole);
  Moments moments;
  for (const double value : in_sections) moments.add(value);
  const Estimate spread = moments.estimate();
  const double runs_in_a_section = runs / static_cast<double>(in_sections.size());
  return {whole, spread.sd * std::sqrt(runs_in_a_section), {whole - spread.half_width(), whole + spread.half_width()}};
}

}  // namespace clepsydra::what_if
