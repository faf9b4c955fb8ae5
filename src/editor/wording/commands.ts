import { extensions } from 'vscode';

interface Manifest {
  contributes: { commands: { command: string; title: string | { value: string }; icon?: string }[] };
}

export interface CommandFace {
  title: string;
  /** A codicon's name. */
  icon?: string;
}

let faces: Map<string, CommandFace> | undefined;

/** A command as its menus show it, by its id without `refledger.`. */
export function commandFace(id: string): CommandFace | undefined {
  faces ??= new Map(
    (extensions.getExtension('refledger.refledger')?.packageJSON as Manifest).contributes.commands.map(
      ({ command, title, icon }) => [
        command,
        { title: typeof title === 'string' ? title : title.value, icon: icon?.slice('$('.length, -1) },
      ],
    ),
  );
  return faces.get(`refledger.${id}`);
}

export function commandTitle(id: string): string {
  return commandFace(id)?.title ?? id;
}

/** Its title without the "…" that promises a question, for when it is running or has run. */
export function commandName(id: string): string | undefined {
  return commandFace(id)?.title.replace(/…$/, '');
}
