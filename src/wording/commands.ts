export interface Manifest {
  contributes: { commands: { command: string; title: string | { value: string }; icon?: string }[] };
}

export interface CommandFace {
  title: string;
  /** A codicon's name. */
  icon?: string;
}

const faces = new Map<string, CommandFace>();

/** From the manifest as VS Code loaded it, with the titles in the user's language. */
export function loadCommandFaces(manifest: Manifest): void {
  for (const { command, title, icon } of manifest.contributes.commands)
    faces.set(command, { title: typeof title === 'string' ? title : title.value, icon: icon?.slice('$('.length, -1) });
}

/** A command as its menus show it, by its id without `refledger.`. */
export function commandFace(id: string): CommandFace | undefined {
  return faces.get(`refledger.${id}`);
}

export function commandTitle(id: string): string {
  return commandFace(id)?.title ?? id;
}

/** Its title without the "…" that promises a question, for when it is running or has run. */
export function commandName(id: string): string | undefined {
  return commandFace(id)?.title.replace(/…$/, '');
}
