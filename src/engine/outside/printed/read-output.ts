import type { Worktree } from '../../git/worktree';
import { readFetchArguments, readPushArguments, type TypedPush } from './arguments';
import { findBlocks, type Block } from './blocks';
import type { CommandLine, GitCommand } from './command-line';
import { readFailedFetch, readFailedPush } from './failure';
import { readFetch, remoteOfBlock } from './fetch';
import { readPush, remoteOfPush, urlOfBlock } from './push';
import type { Scene, Sighting } from './sighting';

/** A command line that has ended. A command has a scene if it ran in a repository that is open. */
export interface Run {
  commandLine: CommandLine;
  scenes: ReadonlyMap<GitCommand, Scene>;
  lines: readonly string[];
  /** Absent if the shell did not tell. */
  exitCode?: number;
}

export type Seen = Sighting & { worktree: Worktree };

/** The pushes and fetches that the output shows with confidence, in its order. */
export async function readOutput(run: Run): Promise<Seen[]> {
  const blocks = findBlocks(run.lines);
  if (!blocks) return [];
  const pushes = assignPushBlocks(run, blocks);
  const seen: Seen[] = [];
  for (const block of blocks) {
    const push = pushes.find((one) => one.blocks[0] === block);
    if (push?.scene && push.typed && !push.typed.dryRun && (block.heading || run.exitCode === 0))
      seen.push({ ...(await readPush(push.scene, push.typed, push.blocks)), worktree: push.scene.worktree });
    if (block.operation === 'fetch') seen.push(...(await readFetchBlock(run, block)));
  }
  // A push over HTTP whose connection breaks also prints `Everything up-to-date`.
  const isAnswered = (operation: Block['operation']): boolean =>
    blocks.some((block) => block.operation === operation && block.refs.length > 0);
  return seen
    .filter(({ findings, unprinted = [] }) => findings.refs.length + unprinted.length > 0)
    .concat(await readFailure(run, isAnswered));
}

interface Push {
  scene?: Scene;
  typed?: TypedPush;
  blocks: Block[];
}

/** Each push prints a block for each of its URLs, in the order of the line. Nothing if that does not add up. */
function assignPushBlocks({ commandLine, scenes, exitCode }: Run, all: readonly Block[]): Push[] {
  const pushes = commandLine.commands
    .filter(({ verb }) => verb === 'push')
    .map((command): Push => ({ scene: scenes.get(command), typed: readPushArguments(command.words), blocks: [] }));
  const remotes = pushes.map(({ scene, typed }) => scene && typed && remoteOfPush(scene, typed));
  // A block for a URL that none of them has is a submodule's, or a hook's.
  const blocks = all.filter(
    (block) =>
      block.operation === 'push' && (!block.heading || remotes.some((remote) => !remote || urlOfBlock(block, remote))),
  );
  for (const [index, push] of pushes.entries()) {
    const remote = remotes[index];
    const fits = (block: Block): boolean =>
      !remote ||
      !block.heading ||
      (!!urlOfBlock(block, remote) && !push.blocks.some(({ heading }) => heading === block.heading));
    while (blocks[0] && push.blocks.length < (remote?.pushUrls.length ?? 1) && fits(blocks[0]))
      push.blocks.push(...blocks.splice(0, 1));
    push.blocks = push.blocks.toSorted((a, b) => Number(!a.heading) - Number(!b.heading));
  }

  const mayLackBlocks =
    pushes.length === 1 || (commandLine.stopsAtFailure && !pushes.some(({ typed }) => typed?.quiet));
  if (blocks.length > 0 || (!mayLackBlocks && pushes.some((push) => push.blocks.length === 0))) return [];
  const endsWell = exitCode === 0 && commandLine.endsWithTransfer && commandLine.stopsAtFailure;
  const showsRefusal = pushes.some((push) => push.blocks.some(({ refs }) => refs.some(({ flag }) => flag === '!')));
  return endsWell && showsRefusal ? [] : pushes;
}

/** A fetch with no news prints nothing, so a block goes by its URL. Clones of one remote cannot be told apart. */
async function readFetchBlock({ commandLine, scenes, lines }: Run, block: Block): Promise<Seen[]> {
  const fetches = commandLine.commands.filter(({ verb }) => verb !== 'push');
  const candidates = fetches.flatMap((command) => {
    const [scene, typed] = [scenes.get(command), readFetchArguments(command.words)];
    const remote = scene && typed && remoteOfBlock(scene, typed, block);
    return remote ? [{ scene, typed, remote }] : [];
  });
  const [first] = candidates;
  if (!first || fetches.some((command) => !scenes.has(command))) return [];
  if (candidates.some(({ scene, typed }) => typed.dryRun || scene.worktree !== first.scene.worktree)) return [];
  const { scene, typed, remote } = first;
  // Fetching again a moment later changes nothing, so the refs are still as the first one left them.
  const isLastTransfer = candidates.some((one) => one.scene.isLastTransfer);
  const sighting = await readFetch({ ...scene, isLastTransfer }, typed, { remote, block, lines });
  return [{ ...sighting, worktree: scene.worktree }];
}

/** Without a block, only the exit code says that a transfer failed. So it has to be the line's only one, and its end. */
async function readFailure(run: Run, isAnswered: (operation: Block['operation']) => boolean): Promise<Seen[]> {
  const { commandLine, scenes, lines, exitCode } = run;
  const [command, another] = commandLine.commands;
  const scene = command && scenes.get(command);
  if (!scene || another || !exitCode || !commandLine.endsWithTransfer) return [];
  const ending = { lines, exitCode, company: commandLine.company };
  let sighting: Sighting | undefined;
  if (command.verb === 'push') {
    const typed = readPushArguments(command.words);
    if (typed && !typed.dryRun && !isAnswered('push')) sighting = await readFailedPush(scene, typed, ending);
  } else {
    const typed = readFetchArguments(command.words);
    if (typed && !typed.dryRun && !isAnswered('fetch')) sighting = readFailedFetch(scene, typed, ending);
  }
  return sighting ? [{ ...sighting, worktree: scene.worktree }] : [];
}
