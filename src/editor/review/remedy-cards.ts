import { commands } from 'vscode';
import { REMEDY_CARDS, type Picture } from '../../engine';
import { commandTitle } from '../../wording/commands';
import { effectOf, remedyWords } from '../../wording/remedies';
import { reviewWords } from '../../wording/review';
import { firstOf } from '../../wording/text';
import { addressOfRow } from '../views/item';
import { element, type Buttons, type PageElement } from './element';
import { namesOnCard, type Facts } from './facts';
import { graph } from './graph';

/** A button for each remedy, best first, with what it would do. */
export function remedyCards(facts: Facts, buttons: Buttons): PageElement[] {
  const { repo, report, row, remedies, pictures, evidence } = facts;
  return remedies.map((remedy, index) => {
    const title = commandTitle(remedy);
    const strategy = REMEDY_CARDS.get(remedy)?.strategy;
    const answers = strategy && pictures?.answers;
    const picture = answers ? undefined : pictures?.after[remedy];
    const drawn = (label: string, one: Picture): PageElement => graph(one, { ...namesOnCard(facts), label, limit: 3 });
    const conflicts = strategy && evidence?.conflicts?.[strategy];
    const about = `about-${remedy}`;
    const start = (): unknown => commands.executeCommand(`refledger.${remedy}`, addressOfRow(repo, report, row));
    return element(
      'li',
      { class: 'card' },
      buttons.add(`remedy ${remedy}`, index === 0 ? 'primary' : 'secondary', title, start, about),
      element(
        'div',
        { id: about },
        element('p', {}, answers ? reviewWords.asksWhich() : effectOf(remedy, report.remote)),
        conflicts && forecast(conflicts),
      ),
      picture && drawn(remedyWords.after(title), picture),
      answers && [
        [element('p', {}, reviewWords.onTop()), drawn(reviewWords.onTop(), answers.onTop)],
        [element('p', {}, reviewWords.replace()), drawn(reviewWords.replace(), answers.replace)],
      ],
    );
  });
}

function forecast(conflicts: readonly string[]): PageElement {
  return conflicts.length === 0
    ? element('p', { class: 'good' }, remedyWords.noConflicts())
    : element('p', { class: 'warning' }, remedyWords.wouldConflictIn(firstOf(conflicts, 3).join(', ')));
}
