import { dotted } from '../../wording/text';
import { viewWords } from '../../wording/views';
import { fitsSidebar, wrapToSidebar } from '../../wording/width';
import { MUTED } from './icons';
import { Item, type ItemOptions } from './item';

const MAX_LINES = 6;

/** A sentence, on as many items as the sidebar needs for it. What it opens to hangs from the last. */
export function noteItems(
  key: string,
  sentence: string,
  depth: number,
  { children, icon = ['info', MUTED], ...shared }: Partial<ItemOptions> = {},
): Item[] {
  const wrapped = wrapToSidebar(depth, sentence);
  const shown = [...wrapped.slice(0, MAX_LINES - 1), wrapped.slice(MAX_LINES - 1).join(' ')].filter(Boolean);
  return shown.map(
    (label, index) =>
      new Item({
        ...shared,
        key: `${key} ${index}`,
        label,
        inFull: index === 0 ? sentence : undefined,
        icon: index === 0 ? icon : ['blank'],
        children: index === shown.length - 1 ? children : undefined,
      }),
  );
}

export function loadingItem(): Item {
  return new Item({ key: 'loading', label: viewWords.loading(), icon: ['loading~spin'] });
}

/** The first part, and each further one that still fits beside the label. */
export function fittingDescription(
  depth: number,
  label: string,
  parts: readonly (string | false | undefined)[],
): string {
  const [first = '', ...others] = parts.filter((part) => typeof part === 'string');
  return others.reduce(
    (text, part) => (fitsSidebar(depth, label, dotted(text, part)) ? dotted(text, part) : text),
    first,
  );
}
