// One file of a PEtab table, a row at a time, with its cells found by their headings.
#pragma once

#include "clepsydra/formats/petab/problem.hpp"
#include "clepsydra/text/csv_reader.hpp"

namespace clepsydra::petab {

class Table {
 public:
  // The headings are the first row that has the first of the `required` ones.
  Table(const std::filesystem::path& path, const TableFormat& format, std::initializer_list<std::string_view> required);

  const std::vector<std::string>& headings() const { return headings_; }
  // Refuses a heading that is nearly one of these, since its column would be left out unnoticed.
  void refuse_misspelt(std::initializer_list<std::string_view> optional) const;

  bool next_row();

  // These are empty where the column is missing, and where the cell is blank or holds NaN.
  std::string_view text(std::string_view heading) const { return text_at(column_of(heading)); }
  std::string_view text_at(std::size_t column) const;
  std::optional<double> number(std::string_view heading) const;

  // These refuse a cell that is empty.
  std::string_view required_text(std::string_view heading) const;
  double required_number(std::string_view heading) const;

  // It is empty for a cell that holds a name.
  std::optional<double> number_at(std::size_t column) const;
  // The parts of a cell between its semicolons, and the number that one of them holds.
  std::vector<std::string_view> parts(std::string_view heading) const;
  std::optional<double> number_in(std::string_view part) const;

  // The position of the cell among these words, in any letter case. An empty cell stands for the first.
  std::size_t choice(std::string_view heading, std::span<const std::string_view> words) const;

  // Appends the row, under the headings that `written` has already and any that are new.
  void copy_row(WrittenTable& written) const;

  [[noreturn]] void refuse(const std::string& message) const;

 private:
  std::size_t column_of(std::string_view heading) const;

  CsvReader reader_;
  std::vector<std::string> headings_;
  mutable std::vector<std::pair<std::string, std::size_t>> columns_asked_for_;
};

}  // namespace clepsydra::petab
