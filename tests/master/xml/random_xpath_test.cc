// Holds XPath through LU and LUI equal to libxml2 on all documents, through random changes.
#include <fmt/core.h>
#include <gtest/gtest.h>
#include <libxml/parser.h>
#include <libxml/xpathInternals.h>

#include "common/storage/store_keys.h"
#include "master/service/apply_config.h"
#include "master/xml/document_writes.h"
#include "master/xml/tree.h"
#include "master/xml/xpath.h"
#include "tests/harness/settings.h"
#include "tests/harness/test_database.h"
#include "tests/oracle/dice.h"

namespace diplo::testing {
namespace {

using oracle::Dice;
using MatchesByName = std::map<std::string, std::vector<std::string>>;

std::string Name(Dice& dice) { return dice.Pick({"a", "a", "b", "b", "c", "div", "and", "n:a", "n:b"}); }
std::string Text(Dice& dice) {
  return dice.Pick({"x", "y", "xy", "1", "1.0", " 2 ", "10", "red fox", "é", "", "-0"});
}

std::string Element(Dice& dice, int depth) {
  const std::string name = Name(dice);
  std::string text = "<" + name + (depth == 0 ? " xmlns:n='urn:n'" : "");
  if (dice.Percent(5)) text += " xmlns='urn:n'";
  for (const char* attribute : {"a", "k", "n:k"}) {
    if (dice.Percent(20)) text += fmt::format(" {}='{}'", attribute, Text(dice));
  }
  text += ">";
  for (int count = dice.Below(4); count > 0; --count) {
    if (depth < 3 && dice.Percent(55)) {
      text += Element(dice, depth + 1);
    } else if (dice.Percent(85)) {
      text += Text(dice);
    } else {
      text += dice.Percent(15) ? std::string(300, ' ')
                               : dice.Pick({"<!--x-->", "<?a y?>", "<![CDATA[y]]>", "&e;"});
    }
  }
  return text + "</" + name + ">";
}

// With `tree`, it makes only what LUI decides exactly.
struct Writer {
  std::string Step(int depth) {
    std::string text;
    if (!tree && dice.Percent(12)) return dice.Pick({".", ".."});
    if (!tree && dice.Percent(25))
      text = dice.Pick({"self::", "parent::", "ancestor::", "descendant::", "descendant-or-self :: ",
                        "following-sibling::", "preceding::", "attribute::", "namespace::"});
    text += dice.Percent(75)           ? Name(dice)
            : dice.Percent(70) || tree ? dice.Pick({"*", "n:*", "text()"})
                                       : dice.Pick({"node()", "comment()", "processing-instruction('a')"});
    if (depth < 2 && dice.Percent(45)) text += "[" + Condition(depth + 1) + "]";
    return text;
  }

  std::string Path(int depth) {
    std::string text =
        depth == 0 ? dice.Pick({"//", "//", "/", ""}) : dice.Pick({"", "", "", "", ".//", "//", "/"});
    text += Step(depth);
    while (dice.Percent(25)) {
      text += dice.Pick({"/", "//"});
      text += Step(depth);
    }
    return dice.Percent(15) ? text + dice.Pick({"/@a", "//@k", "/@n:k", "/@*"}) : text;
  }

  std::string Operand(int depth) {
    return dice.Percent(60) ? Path(depth) : dice.Pick({".", "@a", "@k", "text()"});
  }

  std::string Condition(int depth) {
    const int kind = dice.Below(tree ? 6 : 12);
    const std::string operand = kind == 0 ? Condition(depth) : Operand(depth);
    if (kind == 0) {
      const std::string word = dice.Pick({" and ", " or "});
      return "(" + operand + ")" + word + Condition(depth);
    }
    if (kind < 3) return operand;
    if (kind < 6) return fmt::format("{} = '{}'", operand, Text(dice));
    if (kind < 8) {
      const std::string function = dice.Pick({"contains", "contains", "starts-with"});
      return fmt::format("{}({}, '{}')", function, operand,
                         dice.Pick({"x", "yx", "ed f", "", "é1", " ", "0r"}));
    }
    return fmt::format(fmt::runtime(dice.Pick({"{} = 1",
                                               "01 = {}",
                                               "{}=2",
                                               "{} = 0",
                                               "{} > 1",
                                               "{} != 'x'",
                                               "not({})",
                                               "({}) = false()",
                                               "count({}) < 1",
                                               "({}) = .",
                                               "({} | c) = 'x'",
                                               "({})[1] = 'y'",
                                               "({}) = 'x' = false()",
                                               "2",
                                               "last()",
                                               "local-name() = 'a'",
                                               "boolean({})",
                                               "-({}) = 0",
                                               "({}) * 2 = 2",
                                               "string({}) = ''",
                                               "(/) = 'x'"})),
                       operand);
  }

  std::string Expression() {
    if (tree || dice.Percent(70)) return Path(0);
    if (dice.Percent(50)) return Condition(0);
    const std::string first = Path(0);
    return fmt::format(fmt::runtime(dice.Pick({"{} | //c", "({})[2]/..", "count({})", "string({})"})), first);
  }

  Dice& dice;
  bool tree;
};

using Trees = std::map<std::string, std::shared_ptr<xmlDoc>>;

MatchesByName ScanTrees(const Trees& trees, const std::string& expression) {
  MatchesByName all;
  for (const auto& [name, tree] : trees) {
    xmlXPathContext* const context = xmlXPathNewContext(tree.get());
    xmlXPathRegisterNs(context, xml::Chars("n"), xml::Chars("urn:n"));
    context->node = reinterpret_cast<xmlNode*>(tree.get());
    context->contextSize = context->proximityPosition = 1;
    xmlXPathObject* const result = xmlXPathEval(xml::Chars(expression), context);
    if (result == nullptr) {
      ADD_FAILURE() << expression;
    } else if (result->type == XPATH_NODESET) {
      for (int node = 0; node < xmlXPathNodeSetGetLength(result->nodesetval); ++node)
        all[name].push_back(xml::XmlOf(result->nodesetval->nodeTab[node]));
    } else if (result->type != XPATH_BOOLEAN || result->boolval != 0) {
      all[name].push_back(xml::Take(xmlXPathCastToString(result)));
    }
    xmlXPathFreeObject(result);
    xmlXPathFreeContext(context);
  }
  return all;
}

class RandomXPath : public ::testing::TestWithParam<int> {
 protected:
  void Store(int count) {
    std::set<std::string> names;
    while (std::ssize(names) < count) names.insert("d" + std::to_string(dice_.Below(200)));
    const xml::Feed feed = [&]() -> std::optional<xml::StoredDocument> {
      if (names.empty()) return std::nullopt;
      xml::StoredDocument document{names.extract(names.begin()).value(),
                                   "<!DOCTYPE a [<!ENTITY e 'x<c>1</c>'>]>" + Element(dice_, 0)};
      trees_[document.name].reset(xmlReadDoc(xml::Chars(document.bytes), "", nullptr,
                                             XML_PARSE_NOENT | XML_PARSE_NOCDATA | XML_PARSE_NOWARNING),
                                  xmlFreeDoc);
      return document;
    };
    xml::DocumentWriter writer(database_.database());
    ASSERT_EQ(StoreDocuments(writer, feed, "", never_).status(), absl::OkStatus());
  }

  void Delete(size_t count) {
    xml::DocumentWriter writer(database_.database());
    for (; count > 0; --count) {
      const auto document = std::next(trees_.begin(), dice_.Below(static_cast<int>(trees_.size())));
      ASSERT_EQ(DeleteDocument(writer, document->first, "", never_, nullptr), absl::OkStatus());
      trees_.erase(document);
    }
  }

  void SetLui(bool wanted) {
    Config config;
    config.warehouse.indexes.xml_structure = wanted;
    xml::DocumentWriter writer(database_.database());
    ASSERT_EQ(ApplyConfig(database_.engine(), writer, config, never_), absl::OkStatus());
  }

  Dice dice_{static_cast<uint64_t>(GetParam())};
  TestDatabase database_{Shape::kEmbedded};
  Trees trees_;
  const Cancellation never_{};
};

TEST_P(RandomXPath, EqualsLibxml2OnAllDocumentsThroughEitherIndex) {
  uint64_t opened[3] = {};
  for (int round = 0; round < 4; ++round) {
    SetLui(round != 2);
    Store(80);
    Delete(10);
    SetLui(true);
    if (round == 1) database_.Restart();
    const std::unique_ptr<KvReader> values = database_.database().ReadValues(nullptr).value();
    for (int number = 0; number < 60; ++number) {
      Writer writer{dice_, number % 3 == 0};
      const std::string expression = writer.Expression();
      const MatchesByName expected = ScanTrees(trees_, expression);
      for (const xml::Index index : {xml::Index::kLu, xml::Index::kLui}) {
        const auto answer =
            xml::RunXPath({expression, {{"n", "urn:n"}}, index, size_t{1} << 28}, *values, never_);
        ASSERT_EQ(answer.status(), absl::OkStatus()) << expression;
        ASSERT_EQ(answer->documents.size(), expected.size()) << expression;
        for (const auto& [name, matches] : answer->documents)
          ASSERT_EQ(matches, expected.at(name)) << expression;
        EXPECT_TRUE(!writer.tree || index == xml::Index::kLu || answer->opened == expected.size())
            << expression;
        opened[static_cast<int>(index)] += answer->opened;
      }
      opened[0] += trees_.size();
    }
  }
  EXPECT_LT(opened[1], opened[0]);
  EXPECT_LT(opened[2], opened[1]);
  Delete(trees_.size());
  const auto left = [](std::string_view name, std::string_view) {
    return absl::InternalError(std::string(name));
  };
  EXPECT_EQ(database_.database().ReadValues(nullptr).value()->ForEach(kBackedUpStart, left),
            absl::OkStatus());
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomXPath, ::testing::Range(0, Setting("DIPLO_SEEDS", 3)));

}  // namespace

}  // namespace diplo::testing
