/** One word of a command line, without its quotes. */
export interface Word {
  text: string;
  /** The shell expands it, so we do not know what the program got. */
  isExpanded: boolean;
}

export interface SimpleCommand {
  words: Word[];
  /** The operator between this command and the one before. */
  joinedBy?: string;
  /** How many subshells it is in. */
  depth: number;
}

const REDIRECTION = /(?:\d*|&|\*)(?:>>?|<)(?:&(?<descriptor>\d+|-))?/y;
const OPERATOR = /&&|\|\||\|&?|[;\n]/y;
const ENDS_WORD = /[\s;&|()<>]/;
/** With these, the order of the text is not the order in which the commands run. */
const CONTROL_WORDS = ['for', 'foreach', 'while', 'until', 'if', 'case', 'switch', 'function', '{', 'begin', 'try'];

/**
 * Splits a line of sh, fish, PowerShell or cmd into its commands. Nothing for a line that we cannot follow:
 * a loop, a condition, a here-document, a background job or an open quote.
 */
export function splitCommands(line: string, backslashEscapes: boolean): SimpleCommand[] | undefined {
  const commands: SimpleCommand[] = [];
  let current: SimpleCommand | undefined;
  let joinedBy: string | undefined;
  let depth = 0;
  let isRedirected = false;
  for (let at = 0; at < line.length;) {
    const character = line.charAt(at);
    const operator = matchAt(OPERATOR, line, at);
    const redirection = matchAt(REDIRECTION, line, at);
    if (line.startsWith('<<', at)) return undefined;
    if (operator) {
      // A line may end after `&&`.
      if (current || operator[0] !== '\n') joinedBy = operator[0];
      current = undefined;
      at += operator[0].length;
    } else if (redirection) {
      isRedirected = !redirection.groups?.descriptor;
      at += redirection[0].length;
    } else if (character === '(' || character === ')') {
      if (character === '(' && current) return undefined;
      depth += character === '(' ? 1 : -1;
      at++;
    } else if (character === '#') {
      at = `${line}\n`.indexOf('\n', at);
    } else if (backslashEscapes && line.startsWith('\\\n', at)) {
      at += 2;
    } else if (/\s/.test(character) || (character === '&' && at === 0)) {
      // PowerShell calls a quoted program with a leading `&`.
      at++;
    } else {
      const read = character === '&' ? undefined : readWord(line, at, backslashEscapes);
      if (!read) return undefined;
      if (!current) commands.push((current = { words: [], joinedBy, depth }));
      if (!isRedirected) current.words.push(read.word);
      isRedirected = false;
      at = read.end;
    }
  }
  return commands.some(({ words }) => CONTROL_WORDS.includes(words[0]?.text ?? '')) ? undefined : commands;
}

function readWord(line: string, start: number, backslashEscapes: boolean): { word: Word; end: number } | undefined {
  const word: Word = { text: '', isExpanded: false };
  let quote: string | undefined;
  let at = start;
  for (; at < line.length && (quote || !ENDS_WORD.test(line.charAt(at))); at++) {
    const character = line.charAt(at);
    if (character === quote) quote = undefined;
    else if (quote === "'") word.text += character;
    else if (!quote && (character === '"' || character === "'")) quote = character;
    else if (character === '\\' && backslashEscapes && (!quote || /["$`\\]/.test(line.charAt(at + 1))))
      word.text += line.charAt(++at);
    else if (character === '$' || character === '`') {
      word.isExpanded = true;
      at = endOfExpansion(line, at);
      if (at < 0) return undefined;
    } else word.text += character;
  }
  // A list in braces, or a variable of cmd.
  word.isExpanded ||= /\{[^{},]*,[^{}]*\}|^%\w+%/.test(word.text);
  return quote ? undefined : { word, end: at };
}

/** The last character of `$(…)` or of backquotes, or -1. Of a variable only the `$` is passed over. */
function endOfExpansion(line: string, start: number): number {
  if (line[start] === '`') return line.indexOf('`', start + 1);
  if (line[start + 1] !== '(') return start;
  for (let at = start + 1, open = 0; at < line.length; at++) {
    if (line[at] === '(') open++;
    else if (line[at] === ')' && --open === 0) return at;
  }
  return -1;
}

function matchAt(sticky: RegExp, line: string, at: number): RegExpExecArray | null {
  sticky.lastIndex = at;
  return sticky.exec(line);
}
