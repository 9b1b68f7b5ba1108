// Numbers as people write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace clepsydra {

// As a program writes one, such as -1.5e3. NaN is not one.
std::optional<double> plain_number(std::string_view text);

// Its one mark, if that may be a decimal mark or a thousands mark, as in 1,234 and 1.234. Else 0.
char doubtful_mark(std::string_view text);
inline bool has_doubtful_mark(std::string_view text) { return doubtful_mark(text) != 0; }

// Why a number whose mark is doubtful cannot be read, or nothing if that mark is the `usual` decimal one.
std::string doubt_about(std::string_view doubtful, char usual_mark, bool has_flags);

// Takes either decimal mark, grouped thousands and full-width digits. `decimal_mark` settles only a doubtful mark.
std::optional<double> written_number(std::string_view text, char decimal_mark);

// The decimal mark that a number's spelling proves, or 0.
char proven_decimal_mark(std::string_view text);

}  // namespace clepsydra
