#include "clepsydra/clocks/composition_rejection.hpp"

#include <utility>

namespace clepsydra {

void CompositionRejection::reset(std::size_t clocks) {
  clocks_.assign(clocks, {});
  for (Bin& bin : bins_) bin.members.clear();
  close_empty_bins();
  steps_ = 0;
  ahead_ = {};
  proposals_ = 0;
}

void CompositionRejection::open_bin(std::uint32_t octave) {
  if (open_bins_ == bins_.size()) bins_.emplace_back();
  bins_[open_bins_].bound = std::bit_cast<double>(std::uint64_t{octave} << fraction_bits);
  bin_of_[octave] = static_cast<std::uint16_t>(open_bins_++);
}

void CompositionRejection::close_empty_bins() {
  std::uint16_t kept = 0;
  for (Bin& bin : open_bins()) {
    bin_of_[octave_of(bin.bound)] = bin.members.empty() ? closed : kept;
    if (!bin.members.empty()) std::swap(bin, bins_[kept++]);
  }
  open_bins_ = kept;
}

}  // namespace clepsydra
