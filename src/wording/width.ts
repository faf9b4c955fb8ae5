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
