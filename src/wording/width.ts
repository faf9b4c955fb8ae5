// A tree item cannot wrap, and no API tells the sidebar's width. So its text is made to fit the default of 300 px,
// by an estimate for DejaVu Sans, which is the widest of the usual interface fonts.

const FONT_PX = 13;
/** The room for the text of an item at the top of the tree. */
const ROOM_PX = 222;
const INDENT_PX = 8;
/** A description is set in smaller type, after a gap. */
const DESCRIPTION_SCALE = 0.9;
const GAP_PX = 7;

const EMS: [characters: RegExp, width: number][] = [
  [/[ijlIJ.,:;'|·/ ]/, 0.31],
  [/[frt()!-]/, 0.4],
  [/[csz]/, 0.54],
  [/[mwMW@%→…]/, 0.95],
  [/[↑↓]/, 0.84],
  [/[A-Z]/, 0.7],
  [/[\u2e80-\u{10ffff}]/u, 1],
];
const USUAL_EMS = 0.63;

function widthOf(text: string): number {
  let ems = 0;
  for (const character of text) ems += EMS.find(([characters]) => characters.test(character))?.[1] ?? USUAL_EMS;
  return ems * FONT_PX;
}

export function fitsSidebar(depth: number, label: string, description = ''): boolean {
  const ofDescription = description ? GAP_PX + widthOf(description) * DESCRIPTION_SCALE : 0;
  return widthOf(label) + ofDescription <= ROOM_PX - depth * INDENT_PX;
}

/** Breaks a sentence between words, into lines that each fit as a label. */
export function wrapToSidebar(depth: number, sentence: string): string[] {
  const wrapped: string[] = [];
  for (const word of sentence.split(' ')) {
    const longer = `${wrapped.at(-1)} ${word}`;
    if (wrapped.length > 0 && fitsSidebar(depth, longer)) wrapped[wrapped.length - 1] = longer;
    else wrapped.push(word);
  }
  return wrapped;
}

/** However little room there is, a name keeps this many characters. */
const MIN_KEPT = 6;

/**
 * The longest form of a ref's name that `fits`. Its folders give way first, since many names share them, and then the
 * middle of the rest: `feature/PROJ-1234-add-login`, `fe…/PROJ-1234-add-login`, `PROJ-1234…login`.
 */
export function shortenInMiddle(name: string, fits: (shortened: string) => boolean): string {
  if (fits(name)) return name;
  const cut = name.lastIndexOf('/');
  const [folders, rest] = [[...name.slice(0, Math.max(cut, 0))], [...name.slice(cut + 1)]];
  const forms: string[] = [];
  for (let kept = folders.length - 2; kept > 0; kept--)
    forms.push(`${folders.slice(0, kept).join('')}…/${rest.join('')}`);
  if (folders.length > 0) forms.push(`…${rest.join('')}`);
  for (let kept = rest.length - 1; kept >= MIN_KEPT; kept--) {
    // A ticket's number is usually near the start.
    const ofStart = Math.ceil(kept * 0.6);
    forms.push(`${rest.slice(0, ofStart).join('')}…${rest.slice(ofStart - kept).join('')}`);
  }
  return forms.find(fits) ?? forms.at(-1) ?? name;
}

/** A name as the label of an item, so short that all of the description shows. */
export function nameToFit(depth: number, name: string, description = ''): string {
  return shortenInMiddle(name, (shortened) => fitsSidebar(depth, shortened, description));
}
