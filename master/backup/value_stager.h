// Writes the named values of a backup into a database in bounded steps, hidden until the restore commits.
#pragma once

#include "master/backup/frames.h"
#include "master/xml/steps.h"

namespace diplo {

// Gives the name and the value of each entry in a frame of kind kValues.
absl::Status ForEachValue(const Frame& frame, const FrameReader& reader, const KvReader::Visitor& visit);

// See master/xml/unfinished.h. The database must have no value that goes into a backup.
class ValueStager {
 public:
  explicit ValueStager(xml::Steps& steps) : steps_(steps) {}

  absl::Status Add(const Frame& frame, const FrameReader& reader);
  // Adds the last values to a commit, and makes all visible with it.
  ValueChange Publish();

 private:
  xml::Steps& steps_;
  KvBatch gathered_;
  size_t spent_ = 0;
  std::optional<std::string>
      totals_;  // Of the documents. Held back, since all readers take them as they are.
};

}  // namespace diplo
