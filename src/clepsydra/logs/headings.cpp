#include "clepsydra/logs/headings.hpp"

#include <algorithm>

#include "clepsydra/text/unicode.hpp"

namespace clepsydra::logs {
namespace {

struct UsualNames {
  std::string_view role, standard;
  std::array<std::string_view, 3> bare;  // the likeliest first
  std::string_view parts;                // of other names
};

constexpr std::array<UsualNames, roles.size()> usual_names{{
    {"lifecycle",
     "lifecycle:transition",
     {"lifecycletransition lifecycle", "eventtype transition", "type status state phase event action"},
     "lifecycle"},
    {"time",
     "time:timestamp",
     {"timetimestamp end endtime endtimestamp enddate enddatetime ended endedat endts complete completed completedat "
      "completetime completetimestamp completiontime completiondate finish finished finishedat finishtime stop "
      "stoptime timeend ende endzeit fin fine einde fim fechafin",
      "timestamp eventtime eventtimestamp datetime ts zeitstempel horodatage tijdstempel",
      "time date eventdate when t zeit uhrzeit datum zeitpunkt fecha hora heure data ora tijd"},
     "timestamp complet finish time"},
    {"start",
     "start_timestamp",
     {"starttimestamp start starttime startdate startdatetime started startedat startts timestart begin began "
      "begintime beginn startzeit début debut inicio início inizio fechainicio"},
     "start begin"},
    {"case",
     "case:concept:name",
     {"caseconceptname caseid case casekey casenumber caseno casenr caseidentifier traceid trace",
      "casename processinstanceid processinstance instanceid fallid fall fallnummer vorgang caso idcaso cas dossier "
      "zaak zaakid",
      "ticket order patient incident application claim request session customer job item invoice visit"},
     ""},
    {"activity",
     "concept:name",
     {"conceptname activity activityname activitylabel aktivität aktivitaet activité activite actividad attività "
      "attivita activiteit atividade",
      "task taskname event eventname step stepname action operation activityid",
      "eventtype name label stage status state type"},
     "activit task step"},
    {"resource",
     "org:resource",
     {"orgresource resource resourcename resourceid ressource recurso risorsa",
      "user username userid performer originator employee agent worker operator actor assignee staff performedby "
      "bearbeiter machine",
      "orggroup orgrole"},
     "resource"},
}};

bool has_any(std::string_view name, std::string_view parts) {
  for (std::size_t start = 0, end = 0; start < parts.size(); start = end + 1) {
    end = std::min(parts.find(' ', start), parts.size());
    if (name.find(parts.substr(start, end - start)) != std::string_view::npos) return true;
  }
  return false;
}

// As OrderID, order_no and "Order number" do, and "paid" does not.
bool names_an_id(std::string_view heading) {
  std::size_t start = heading.size();
  while (start > 0 && is_ascii_letter(heading[start - 1]) && heading[start - 1] >= 'a') --start;
  if (start == heading.size())
    start -= std::min<std::size_t>(start, 2);
  else if (start > 0 && is_ascii_letter(heading[start - 1]))
    --start;
  return is_among(bare(heading.substr(start)), "id no nr number key ref");
}

}  // namespace

std::string_view name_of(Role role) { return usual_names[role].role; }
std::string_view standard_heading(Role role) { return usual_names[role].standard; }

const std::string& heading_given(const LogOptions& options, Role role) {
  return *std::array{&options.lifecycle_column, &options.time_column,     &options.start_column,
                     &options.case_column,      &options.activity_column, &options.resource_column}[role];
}

std::string bare(std::string_view heading) {
  std::string name = folded(trimmed(heading));
  std::erase_if(name, [](char letter) { return is_ascii(letter) && !is_ascii_letter(letter) && !is_digit(letter); });
  return name;
}

int unlikeness(std::string_view heading, Role role) {
  const UsualNames& usual = usual_names[role];
  if (heading == usual.standard) return 0;
  const std::string name = bare(heading);
  // What belongs to a whole case says nothing of one event.
  if (name.empty() || (role != case_role && name.starts_with("case"))) return no_likeness;
  if (name == bare(usual.standard)) return 1;
  for (std::size_t i = 0; i < usual.bare.size(); ++i) {
    if (is_among(name, usual.bare[i])) return static_cast<int>(i) + 2;
  }
  if (role == time_role && unlikeness(heading, start_role) != no_likeness) return no_likeness;
  if (role != case_role) return has_any(name, usual.parts) ? 5 : no_likeness;
  const bool of_another = has_any(name, "event activit task resource row") || unlikeness(heading, resource_role) < 5;
  if (of_another || !(names_an_id(heading) || name.ends_with("caseid"))) return no_likeness;
  return has_any(name, "case") ? 3 : name == "id" ? 5 : 4;
}

bool names_an_instance(std::string_view heading) {
  return is_among(bare(heading), "conceptinstance activityinstance activityinstanceid taskinstance taskinstanceid");
}

Phase phase_of(std::string_view value) {
  if (value == "complete" || value.empty()) return Phase::complete;
  if (value == "start") return Phase::start;
  const std::string word = bare(value);
  if (is_among(word, "complete completed end ended finish finished stop")) return Phase::complete;
  if (is_among(word, "start started begin")) return Phase::start;
  if (is_among(word, "ateabort piabort abort aborted")) return Phase::abort;
  return is_among(word, "schedule assign reassign suspend resume withdraw autoskip manualskip") ? Phase::other
                                                                                                : Phase::unknown;
}

bool is_missing(std::string_view cell) {
  return cell.size() <= 4 && (cell.empty() || is_among(folded(cell), "- na n/a #n/a nan nat null none \\n"));
}

}  // namespace clepsydra::logs
