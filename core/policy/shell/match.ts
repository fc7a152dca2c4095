// Matches a pattern's words against words of which some are unknown.
import { type Arg, HOLE, isSplit } from './args.ts';

/** In a pattern's word: any characters, also across words. */
export const STAR = '\0';

export interface Pattern {
  words: string[];
  /** It ends in a lone `*`: any further words, or none. */
  open: boolean;
}

const BOUNDARY = Symbol('between words');
type Token = string | typeof BOUNDARY;

/**
 * `surely`: whatever the unknown words turn out to be. `possibly`: for some value of them.
 * All places in the pattern are followed at once, so nothing backtracks.
 */
export function matches({ words, open }: Pattern, args: Arg[], how: 'surely' | 'possibly'): boolean {
  const tokens: Token[] = words.flatMap((word) => [BOUNDARY, ...word] as Token[]);
  const end = tokens.length;

  const settle = (places: number[]): number[] => {
    const all = new Set(places);
    for (const place of all) if (tokens[place] === STAR) all.add(place + 1);
    // A star can do all that a place before it can.
    const star = Math.max(-1, ...[...all].filter((place) => tokens[place] === STAR));
    return [...all].filter((place) => place >= star);
  };
  const stars = (places: number[]): number[] => settle(places.filter((place) => tokens[place] === STAR));
  const step = (places: number[], token: Token): number[] => {
    // The usual case in a long word: waiting at a star for the character after it.
    if (places.length === 2 && tokens[places[0] as number] === STAR && tokens[places[1] as number] !== token)
      return places;
    return settle(
      places.flatMap((place) =>
        tokens[place] === STAR ? [place] : tokens[place] === token ? [place + 1] : [],
      ),
    );
  };
  const hole = (places: number[]): number[] => {
    if (how === 'surely') return stars(places);
    const all = new Set(places);
    for (const place of all) if (place < end && tokens[place] !== BOUNDARY) all.add(place + 1);
    return settle([...all]);
  };
  const word = (from: number[], shape: string): number[] => {
    let places = step(from, BOUNDARY);
    for (const character of shape) {
      if (places.length === 0) break;
      places = character === HOLE ? hole(places) : step(places, character);
    }
    return places;
  };

  let places = [0];
  for (const arg of args) {
    if (places.length === 0 || (open && places.includes(end))) break;
    if (how === 'surely') places = isSplit(arg) ? stars(places) : word(places, arg.shape);
    else if (!arg.many) places = word(places, arg.shape);
    else
      for (let more = 0; more <= words.length; more++)
        places = settle([...places, ...word(places, arg.shape)]);
  }
  return places.includes(end);
}
