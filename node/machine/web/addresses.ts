// Which IP addresses and names belong to the public internet.
import ipaddr from 'ipaddr.js';

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3');
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');
/** Azure serves a machine its configuration here, from a range that is otherwise public. */
const AZURE_PLATFORM = '168.63.129.16';

const KINDS: Record<string, string> = {
  loopback: 'loopback',
  linkLocal: 'link-local',
  private: 'private',
  uniqueLocal: 'private',
  carrierGradeNat: 'private',
};

/** What kind of address it is, such as `loopback`, or `undefined` for a public one. */
export function nonPublicKind(address: string): string | undefined {
  if (!ipaddr.isValid(address)) return 'non-public';
  const parsed = ipaddr.process(address);
  if (parsed instanceof ipaddr.IPv6) {
    // A network with only IPv6 reaches every IPv4 site this way, so it is the IPv4 address that counts.
    if (parsed.match(NAT64)) return nonPublicKind(parsed.toByteArray().slice(-4).join('.'));
    if (!parsed.match(GLOBAL_UNICAST)) return KINDS[parsed.range()] ?? 'non-public';
  }
  if (parsed.range() === 'unicast' && parsed.toString() !== AZURE_PLATFORM) return undefined;
  return KINDS[parsed.range()] ?? 'non-public';
}

export const isLoopbackName = (host: string): boolean => /(^|\.)localhost\.?$/.test(host);

/** A name that only a local network can give a meaning. */
export const isLocalName = (host: string): boolean =>
  /^[^.]+\.?$|\.(local|localdomain|internal|intranet|lan|home|corp|home\.arpa)\.?$/.test(host);
