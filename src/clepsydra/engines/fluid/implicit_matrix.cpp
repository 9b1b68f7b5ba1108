#include "clepsydra/engines/fluid/implicit_matrix.hpp"

namespace clepsydra::fluid {
namespace {

// An infinite slope, such as that of a root at 0, is left out.
double finite_or_zero(double slope) { return std::isfinite(slope) ? slope : 0; }

}  // namespace

void ImplicitMatrix::update(const double* values, const Gates* gates, std::span<const std::uint32_t> muted) {
  plan_ = gates == nullptr && muted.empty() ? system_->elimination() : nullptr;
  if (plan_ == nullptr) return list_entries(values, gates, muted);
  const std::vector<Partials::Entry>& entries = system_->slopes().flows.rows.entries;
  if (factors_.empty()) {
    slopes_.resize(entries.size());
    scaled_slopes_.resize(entries.size());
    factors_.resize(plan_->solve.end());
    plan_->factor.prepare(factors_.data());
    plan_->solve.prepare(factors_.data());
  }
  for (std::size_t i = 0; i < entries.size(); ++i) slopes_[i] = finite_or_zero(values[entries[i].at]);
}

// Each free gate is one more unknown, and its gap one more equation.
void ImplicitMatrix::list_entries(const double* values, const Gates* gates, std::span<const std::uint32_t> muted) {
  const System& system = *system_;
  const Partials& flows = system.slopes().flows;
  const std::size_t size = system.equations.size();
  jacobian_.clear();
  borders_.clear();
  std::vector<bool> is_muted(muted.empty() ? 0 : size);
  for (const std::uint32_t component : muted) is_muted[component] = true;
  for (std::size_t row = 0; row < size; ++row) {
    if (!muted.empty() && is_muted[row]) continue;
    for (const System::Term& term : system.terms[row]) {
      for (const auto [by, at] : flows.rows[term.flow]) {
        if (system.state_of[by] != none) add_entry(row, system.state_of[by], term.weight * values[at]);
      }
      if (gates == nullptr) continue;
      for (const auto [weight, at] : system.gate_slopes.rows[term.flow]) {
        if (const auto [gate, sign] = gates->position_of(weight); gate != none && sign != 0)
          add_entry(row, size + gate, sign * term.weight * values[at]);
      }
    }
  }
  free_gates_ = gates == nullptr ? 0 : gates->free().size();
  if (gates != nullptr) add_gate_rows(values, *gates);
}

void ImplicitMatrix::add_entry(std::size_t row, std::size_t column, double value) {
  jacobian_.push_back({static_cast<std::uint32_t>(row), static_cast<std::uint32_t>(column), finite_or_zero(value)});
}

void ImplicitMatrix::add_gate_rows(const double* values, const Gates& gates) {
  const System& system = *system_;
  for (std::uint32_t i = 0; i < free_gates_; ++i) {
    const Gates::Free& gate = gates.free()[i];
    const auto row = static_cast<std::uint32_t>(system.equations.size() + i);
    add_entry(row, row, gate.own_slope < 0 ? -1e-14 * gate.own_slope : 1);
    for (const auto [by, at] : system.gap_slopes.rows[gate.index]) {
      if (gate.own_slope < 0 && system.state_of[by] != none) borders_.push_back({row, system.state_of[by], values[at]});
    }
  }
}

bool ImplicitMatrix::factor(double gamma) {
  if (plan_ != nullptr) {
    for (std::size_t i = 0; i < slopes_.size(); ++i) scaled_slopes_[i] = gamma * slopes_[i];
    double unless_singular = 0;
    plan_->factor.run(factors_.data(), &unless_singular, scaled_slopes_.data());
    return unless_singular == 0;
  }
  const std::size_t size = system_->equations.size();
  matrix_.clear();
  matrix_.reserve(jacobian_.size() + size + borders_.size());
  for (const auto& [row, column, value] : jacobian_) matrix_.push_back({row, column, -gamma * value});
  for (std::uint32_t i = 0; i < size; ++i) matrix_.push_back({i, i, 1});
  matrix_.insert(matrix_.end(), borders_.begin(), borders_.end());
  return lu_.factor(size + free_gates_, matrix_);
}

void ImplicitMatrix::solve(double* b) {
  if (plan_ != nullptr) return plan_->solve.run(factors_.data(), b, scaled_slopes_.data());
  if (free_gates_ == 0) return lu_.solve(b);
  const std::size_t size = system_->equations.size();
  bordered_.assign(b, b + size);
  bordered_.resize(size + free_gates_);
  for (const MatrixEntry& entry : borders_) bordered_[entry.row] += entry.value * b[entry.column];
  lu_.solve(bordered_.data());
  std::copy_n(bordered_.begin(), size, b);
}

}  // namespace clepsydra::fluid
