// RFC 4180, and what is near it.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "clepsydra/error.hpp"
#include "clepsydra/text/limits.hpp"
#include "clepsydra/text/row_source.hpp"
#include "clepsydra/text/unicode.hpp"

namespace clepsydra {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

// The one that cuts the most of the first lines into one number of cells. Commas lose ties, since they may be decimal.
char find_separator(std::string_view text) {
  constexpr int lines_to_see = 100;
  char best = 0;
  int best_score = 0;
  for (const char candidate : {'\t', ';', '|', ','}) {
    std::map<int, int> lines_with;
    bool quoted = false;
    int lines = 0, count = 0;
    for (std::size_t i = 0; i <= text.size() && lines < lines_to_see; ++i) {
      const char letter = i < text.size() ? text[i] : '\n';
      // A quote in the middle of a cell, as in 12" pipe, opens nothing.
      if (letter == '"') quoted = !quoted && (i == 0 || !(is_digit(text[i - 1]) || is_ascii_letter(text[i - 1])));
      count += letter == candidate && !quoted ? 1 : 0;
      if (letter != '\n' || quoted) continue;
      if (++lines, count > 0 && ++lines_with[count] > best_score) best = candidate, best_score = lines_with[count];
      count = 0;
    }
  }
  // Edge lists are often numbers between spaces, below comments that may hold anything.
  int spaced_lines = 0;
  for (std::size_t start = 0, end = 0, lines = 0; start < text.size() && lines++ < lines_to_see; start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    const std::string_view line = trimmed(text.substr(start, end - start));
    spaced_lines += line.find_first_not_of("0123456789 {}") == nowhere && line.find(' ') != nowhere ? 1 : 0;
  }
  return spaced_lines > best_score ? ' ' : best != 0 ? best : ',';
}

// Also drops the apostrophe that keeps a spreadsheet from running text as a formula.
[[gnu::always_inline]] inline std::string_view cleaned(std::string_view cell) {
  cell = trimmed(cell);
  return cell.starts_with('\'') && starts_formula(cell) ? trimmed(cell.substr(1)) : cell;
}

class DelimitedRows final : public RowSource {
 public:
  DelimitedRows(TextStream text, char separator) : text_(std::move(text)), separator_(separator) {
    const std::string_view opening = text_.peek(), hint = opening.substr(opening.starts_with('"') ? 1 : 0, 5);
    const bool hinted = hint.size() == 5 && folded(hint.substr(0, 4)) == "sep=";
    if (separator_ == 0) separator_ = hinted ? hint[4] : find_separator(opening);
    if (!is_ascii(separator_) || separator_ == '"' || separator_ == '\n')
      refuse_row(text_.name(), 1, "`sep=` must name one ASCII character, such as a comma or a semicolon.");
    if (hinted) next_line();
  }

  char separator() const { return separator_; }

  std::uint32_t next_row(std::vector<std::string_view>& cells) override {
    cells.clear();
    do {
      row_ = lines_ + 1;
      if (!next_line()) return 0;
    } while (line_.starts_with("```"));
    if (separator_ == ' ' || line_.find('"') != nowhere) {
      split_with_quotes(cells);
      return row_;
    }
    for (std::size_t start = 0, end = 0; end != nowhere; start = end + 1) {
      end = line_.find(separator_, start);
      cells.push_back(cleaned(line_.substr(start, end - start)));
      check_width(cells.size());
    }
    return row_;
  }

 private:
  bool next_line() {
    std::size_t end = rest_.find('\n');
    joined_.clear();
    while (end == nowhere) {
      joined_ += rest_;
      check_size(joined_);
      rest_ = text_.next_piece();
      if (rest_.empty() && joined_.empty()) return false;
      end = rest_.empty() ? 0 : rest_.find('\n');
    }
    line_ = joined_.empty() ? rest_.substr(0, end) : std::string_view(joined_ += rest_.substr(0, end));
    rest_.remove_prefix(std::min(end + 1, rest_.size()));
    ++lines_;
    return true;
  }

  void check_size(const std::string& row) const {
    if (row.size() <= limits::row_bytes) return;
    refuse_row(
        text_.name(), row_,
        fmt::format("this row is longer than the limit of {} MiB. Is a quote never closed?", limits::row_bytes >> 20));
  }

  void check_width(std::size_t cells) const {
    if (cells > limits::table_columns)
      refuse_row(text_.name(), row_,
                 fmt::format("this row has more cells than the limit of {}.", limits::table_columns));
  }

  // From just after the opening quote to just after the closing one.
  void take_quoted() {
    for (;;) {
      const std::size_t quote = line_.find('"');
      unquoted_ += line_.substr(0, quote);
      if (quote == nowhere) {
        check_size(unquoted_ += '\n');
        if (!next_line()) refuse_row(text_.name(), row_, "a quote that opens here is never closed.");
        continue;
      }
      line_.remove_prefix(quote + 1);
      if (!line_.starts_with('"')) return;
      unquoted_ += '"';
      line_.remove_prefix(1);
    }
  }

  void split_with_quotes(std::vector<std::string_view>& cells) {
    unquoted_.clear();
    ends_.clear();
    for (std::size_t end = 0; end != nowhere;) {
      line_.remove_prefix(std::min(line_.find_first_not_of(' '), line_.size()));
      const std::uint32_t opened = lines_;
      if (line_.starts_with('"')) line_.remove_prefix(1), take_quoted();
      end = line_.find(separator_);
      // Otherwise a stray quote would swallow every row up to the next one.
      if (lines_ != opened && !trimmed(line_.substr(0, end)).empty())
        refuse_row(text_.name(), row_, "a quote that opens here is never closed at the end of a cell.");
      unquoted_ += line_.substr(0, end);
      ends_.push_back(unquoted_.size());
      check_width(ends_.size());
      if (end != nowhere) line_.remove_prefix(end + 1);
    }
    std::size_t start = 0;
    for (const std::size_t end : ends_) {
      cells.push_back(cleaned(std::string_view(unquoted_).substr(start, end - start)));
      start = end;
    }
  }

  TextStream text_;
  char separator_;
  std::string_view rest_, line_;
  std::string joined_, unquoted_;
  std::vector<std::size_t> ends_;
  std::uint32_t lines_ = 0, row_ = 1;
};

}  // namespace

std::unique_ptr<RowSource> delimited_rows(TextStream text, char& separator) {
  auto rows = std::make_unique<DelimitedRows>(std::move(text), separator);
  separator = rows->separator();
  return rows;
}

void refuse_row(const std::string& file, std::uint64_t row, std::string_view message) {
  throw ModelError(fmt::format("{}, row {}: {}", file, row, message));
}

}  // namespace clepsydra
