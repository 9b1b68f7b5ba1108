#include "clepsydra/study/what_if/shown_formulas.hpp"

#include "clepsydra/expr/evaluate.hpp"
#include "clepsydra/study/what_if/figures.hpp"

namespace clepsydra::what_if {

ShownFormulas::ShownFormulas(const Model& model, std::span<const FreeValue> varied, const Results& shape,
                             std::vector<std::string> texts)
    : shape_(shape), formulas_(model, varied, shape), texts_(std::move(texts)) {
  for (const std::string& text : texts_) reading("--of", text, [&] { expressions_.push_back(formulas_.read(text)); });
}

ShownFormulas::Sample ShownFormulas::sample(const Values& values, const Results& results,
                                            const Sections* sections) const {
  Sample sample(expressions_.size());
  const auto add = [&](const std::vector<Estimate>& figures) {
    const std::vector<double> slots = formulas_.slots_of(values, figures);
    for (std::size_t i = 0; i < sample.size(); ++i)
      sample[i].push_back(evaluate(expressions_[i], {.values = slots.data()}));
  };
  add(figures_of(results, shape_));
  if (sections != nullptr) std::ranges::for_each(sections->figures(shape_), add);
  return sample;
}

std::vector<FormulaResult> ShownFormulas::results(const Sample& sample, double runs, const Sample* baseline) const {
  std::vector<FormulaResult> found;
  for (std::size_t i = 0; i < sample.size(); ++i) {
    std::vector<double> values = sample[i];
    if (baseline != nullptr) std::ranges::transform(values, (*baseline)[i], values.begin(), std::minus<>());
    found.push_back({texts_[i], sectioned(values[0], std::span(values).subspan(1), runs)});
  }
  return found;
}

std::vector<std::string> formulas_among(std::span<const std::string> texts, const Results& shape) {
  std::vector<std::string> formulas;
  for (const std::string& text : texts) {
    try {
      figure_named(shape, text);
    } catch (const ModelError&) {
      // The fault of a plain name is better told by the results, which know what is near it.
      if (text.find_first_of("+-*/^(<>= ") == std::string::npos) throw;
      formulas.push_back(text);
    }
  }
  return formulas;
}

}  // namespace clepsydra::what_if
