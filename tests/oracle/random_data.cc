#include "tests/oracle/random_data.h"

namespace diplo::oracle {
namespace {

// What differs from one data set to the next.
struct Traits {
  int more_nodes;  // Beyond those that queries name.
  int percent_in_graphs;
  bool only_integers;  // Of :n, which lets the engine compare and add keys.
  bool blank_nodes;
};

std::string RandomNode(Dice& dice, const Traits& traits) {
  if (traits.blank_nodes && dice.Percent(12)) return dice.Pick({"_:x", "_:y"});
  if (traits.more_nodes > 0 && dice.Percent(traits.more_nodes > 100 ? 98 : 75))
    return ":m" + std::to_string(dice.Below(traits.more_nodes));
  return dice.Node();
}

std::string RandomProperty(Dice& dice, const Traits& traits) {
  const int kind = dice.Below(100);
  if (kind < 20) return "a " + (dice.Percent(95) ? dice.Type() : dice.Literal());
  if (kind < 36) return ":n " + (traits.only_integers ? dice.Integer() : dice.Number());
  if (kind < 52) return ":v " + dice.Literal();
  const std::string link = dice.Link();
  return link + " " + (dice.Percent(93) ? RandomNode(dice, traits) : dice.Literal());
}

std::string RandomDocument(Dice& dice, const Traits& traits, int triples) {
  std::string text;
  while (triples-- > 0) {
    std::string triple = RandomNode(dice, traits);
    triple += " " + RandomProperty(dice, traits) + " .";
    do {
      text +=
          dice.Percent(traits.percent_in_graphs) ? dice.GraphName() + " { " + triple + " }\n" : triple + "\n";
    } while (dice.Percent(traits.percent_in_graphs / 2));
  }
  return text;
}

}  // namespace

std::vector<std::string> RandomDocuments(Dice& dice, bool large) {
  const int triples = large ? 9000 : dice.Percent(20) ? 250 : 20 + dice.Below(40);
  Traits traits{.more_nodes = triples < 100 ? 0 : triples / 6,
                .percent_in_graphs = dice.Percent(15) ? 0
                                     : large          ? 25
                                                      : 45,
                .only_integers = dice.Percent(35),
                .blank_nodes = !large};
  std::vector<std::string> documents = {RandomDocument(dice, traits, triples)};
  traits.blank_nodes = false;
  if (dice.Percent(30)) documents.push_back(RandomDocument(dice, traits, 12));
  return documents;
}

}  // namespace diplo::oracle
