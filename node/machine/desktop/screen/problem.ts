import { findProgram } from '../../programs.ts';

/** Programs that print the whole of an X11 screen as a PNG, with their arguments. */
const CAPTURERS: Record<string, string[]> = {
  maim: ['--format=png', '--quality=1'],
  import: ['-silent', '-window', 'root', 'png:-'],
};

export function findCapturer(): { program: string; args: string[] } | undefined {
  for (const [name, args] of Object.entries(CAPTURERS)) {
    const program = findProgram(name);
    if (program) return { program, args };
  }
  return undefined;
}

export function screenProblem(env: NodeJS.ProcessEnv): string | undefined {
  if (process.platform === 'darwin' || process.platform === 'win32') return undefined;
  if (env.WAYLAND_DISPLAY) {
    return (
      "This machine's desktop is Wayland, which lets no program see or drive the others. Log in to an X11 session, " +
      'or start Lanyard with the DISPLAY of an Xvfb and without WAYLAND_DISPLAY.'
    );
  }
  if (!env.DISPLAY) {
    return 'This machine has no screen: DISPLAY is not set. Start Lanyard from its desktop, or with the DISPLAY of an Xvfb.';
  }
  const missing = [!findProgram('xdotool') && 'xdotool', !findCapturer() && 'maim'].filter(Boolean);
  if (missing.length === 0) return undefined;
  return `The computer tool needs ${missing.join(' and ')} on this machine, such as from \`sudo apt install ${missing.join(' ')}\`.`;
}
