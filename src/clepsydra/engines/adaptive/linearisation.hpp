// How the drift of the species follows their counts, near one marking: the matrix A of the reactions that leap.
#pragma once

#include <memory>
#include <span>
#include <vector>

namespace clepsydra::adaptive {

class Linearisation {
 public:
  explicit Linearisation(std::size_t species);
  Linearisation(const Linearisation&) = delete;
  Linearisation& operator=(const Linearisation&) = delete;
  ~Linearisation();

  double& at(std::size_t row, std::size_t column) { return matrix_[row * size_ + column]; }
  void clear();
  void forget() { counts_at_spectrum_.clear(); }

  // No mode changes faster than this.
  double fastest_rate(std::span<const double> counts) const;

  // The longest steps that still follow the modes which grow, and those which swing, each as a share of its own time.
  // A long step would hold such a mode still, where noise or growth should carry it away.
  double longest_step(std::span<const double> counts, double share_if_growing, double share_if_swinging);

  // After the first, the second turns `vector` into (I - step A / 2)^-1 `vector`.
  void factor(double step);
  void solve(std::span<double> vector);

 private:
  struct Factors;

  std::size_t size_;
  std::vector<double> matrix_;
  std::unique_ptr<Factors> factors_;
  std::vector<double> counts_at_spectrum_;
  double fastest_growing_ = 0, fastest_swinging_ = 0;
};

}  // namespace clepsydra::adaptive
