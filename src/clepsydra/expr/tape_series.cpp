#include "clepsydra/expr/tape_series.hpp"

#include <span>

namespace clepsydra {
namespace {

using Value = ListingWriter::Value;

Value term_of(std::span<const Value> series, std::size_t power) {
  return power < series.size() ? series[power] : Value();
}

Value difference(Value a, Value b) {
  if (!b) return a;
  return a ? a - b : -1.0 * b;
}

// A term of the product of two series. The newest terms of the factors are added last, so that the processor can sum
// the others while it waits for them.
Value convolution(std::span<const Value> a, std::span<const Value> b, std::size_t power) {
  const auto part = [&](std::size_t of_a) { return TapeSeries::product(term_of(a, of_a), term_of(b, power - of_a)); };
  Value total;
  for (std::size_t low = power / 2 + 1; low-- > 0;) {
    const Value first = part(low);
    const Value mirrored = 2 * low == power ? Value() : part(power - low);
    total = TapeSeries::sum(total, TapeSeries::sum(first, mirrored));
  }
  return total;
}

}  // namespace

std::optional<std::size_t> TapeSeries::cost(const Listing& listing, std::size_t terms, std::vector<bool>& moves) {
  const std::size_t of_a_product = terms * terms;
  std::size_t total = 0;
  for (const Listing::Instruction& step : listing.varying) {
    if (step.kind == Listing::Kind::write_work) continue;
    if (step.kind != Listing::Kind::operation) return std::nullopt;
    switch (step.op) {
      case Op::add:
      case Op::subtract: total += terms; break;
      case Op::multiply: total += moves[step.a] && moves[step.b] ? of_a_product : terms; break;
      case Op::divide: total += moves[step.b] ? of_a_product : terms; break;
      case Op::exp: total += of_a_product; break;
      case Op::sin:
      case Op::cos: total += 2 * of_a_product; break;
      default: return std::nullopt;
    }
    moves[step.out] = true;
  }
  return total;
}

std::vector<Value> TapeSeries::play(const Listing& listing, std::size_t power) {
  std::vector<Value> written;
  for (const Listing::Instruction& step : listing.varying) {
    if (step.kind == Listing::Kind::write_work) {
      written.resize(std::max<std::size_t>(written.size(), step.out + 1));
      written[step.out] = term_of(series_of(step.a), power);
    } else {
      const Value term = next_term(step, power);
      append(step.out, term);
    }
  }
  return written;
}

const TapeSeries::Series& TapeSeries::series_of(Slot slot) {
  Series& series = series_[slot];
  if (series.empty()) series.push_back(constants_.value_of(slot));
  return series;
}

Value TapeSeries::next_term(const Listing::Instruction& step, std::size_t power) {
  const Series& a = series_of(step.a);
  const Series& b = series_of(step.b);
  if (power == 0) return writer_->once(step.op, a[0], b[0], a[0]);
  const Series& own = series_[step.out];
  switch (step.op) {
    case Op::add: return sum(term_of(a, power), term_of(b, power));
    case Op::subtract: return difference(term_of(a, power), term_of(b, power));
    case Op::multiply: return convolution(a, b, power);
    case Op::divide: {
      // The quotient times b is a, and that product lacks only the term that is sought.
      const Value rest = difference(term_of(a, power), convolution(own, b, power));
      const Value one = writer_->constant(1);
      return product(rest, writer_->once(Op::divide, one, b[0], one));
    }
    case Op::exp: return chain_rule(a, own, power);
    default: return wave_term(step, power);
  }
}

// The derivative of f(x) is f'(x) times that of x, and the k-th term of a derivative gives term k + 1 of the function.
Value TapeSeries::chain_rule(const Series& argument, const Series& derivative, std::size_t power) {
  Value total;
  for (std::size_t k = power; k > 0; --k) {
    const Value part = product(term_of(argument, k), term_of(derivative, power - k));
    if (part) total = ListingWriter::add_weighted(total, static_cast<double>(k) / static_cast<double>(power), part);
  }
  return total;
}

// The derivative of a sine or a cosine is a wave too, whose own derivative is the first wave turned over.
Value TapeSeries::wave_term(const Listing::Instruction& step, std::size_t power) {
  const Series& angle = series_of(step.a);
  Series& slope = wave_slopes_[step.out];
  if (slope.empty()) {
    const Value other = writer_->once(step.op == Op::sin ? Op::cos : Op::sin, angle[0], angle[0], angle[0]);
    slope.push_back(step.op == Op::sin ? other : difference({}, other));
  }
  const Value term = chain_rule(angle, slope, power);
  slope.push_back(difference({}, chain_rule(angle, series_[step.out], power)));
  return term;
}

}  // namespace clepsydra
