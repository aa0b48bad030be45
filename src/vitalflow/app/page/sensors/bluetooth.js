// A Bluetooth strap: its heart rate, and a Polar H10's ECG. It connects again whenever it has been out of reach.
import { Problem } from "../problem.js";

export const POLAR_HZ = 130;
const RETRY_MS = 2000;
const POLAR_SERVICE = "fb005c80-02e7-f387-1cad-8acd2d8df0c8";
const POLAR_CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8";
const POLAR_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8";
const START_ECG = Uint8Array.of(0x02, 0x00, 0x00, 0x01, 0x82, 0x00, 0x01, 0x01, 0x0e, 0x00);
const POLAR_HEADER_BYTES = 10;
// The flags in the first byte of a Heart Rate Measurement.
const RATE_HAS_16_BITS = 0x01;
const CONTACT_DETECTED = 0x02;
const CONTACT_SUPPORTED = 0x04;

/**
 * @typedef {object} Strap
 * @property {() => void} close
 * @typedef {(isConnected: boolean) => void} OnLink
 */

/**
 * @param {RequestDeviceOptions} wanted
 * @param {(server: BluetoothRemoteGATTServer) => Promise<void>} subscribe
 * @param {OnLink} onLink
 * @returns {Promise<Strap>}
 */
async function connect(wanted, subscribe, onLink) {
  if (!navigator.bluetooth) {
    throw new Problem(
      "This browser has no Bluetooth for pages. Use Chrome on Android or on a computer: no iPhone browser has it.",
    );
  }
  const device = await navigator.bluetooth.requestDevice(wanted).catch((error) => {
    if (error.name !== "NotFoundError")
      throw new Problem("Bluetooth was refused. Allow it for this site in the browser's settings.");
    throw new Problem("No strap was chosen. Switch Bluetooth on, wet the strap and put it on, and try again.");
  });
  let isClosed = false;
  const link = async () => {
    if (!device.gatt || isClosed) return;
    await subscribe(await device.gatt.connect());
    if (isClosed) device.gatt.disconnect();
    else onLink(true);
  };
  const retry = () => setTimeout(() => link().catch(retry), RETRY_MS);
  await link().catch((error) => {
    device.gatt?.disconnect();
    throw new Problem(`The strap did not answer (${error.message}). Close any other app that uses it, and try again.`);
  });
  device.addEventListener("gattserverdisconnected", () => {
    if (isClosed) return;
    onLink(false);
    retry();
  });
  return {
    close() {
      isClosed = true;
      device.gatt?.disconnect();
    },
  };
}

/**
 * @param {BluetoothRemoteGATTCharacteristic} characteristic
 * @param {(packet: DataView) => void} onPacket
 */
async function follow(characteristic, onPacket) {
  characteristic.oncharacteristicvaluechanged = () => characteristic.value && onPacket(characteristic.value);
  await characteristic.startNotifications();
}

/**
 * @param {(bpm: number) => void} onRate It gets 0 while the strap is not worn.
 * @param {OnLink} onLink
 */
export function openHeartRate(onRate, onLink) {
  const onPacket = (/** @type {DataView} */ packet) => {
    const flags = packet.byteLength ? packet.getUint8(0) : 0;
    if (packet.byteLength < (flags & RATE_HAS_16_BITS ? 3 : 2)) return;
    const isOff = flags & CONTACT_SUPPORTED && !(flags & CONTACT_DETECTED);
    const bpm = flags & RATE_HAS_16_BITS ? packet.getUint16(1, true) : packet.getUint8(1);
    onRate(isOff ? 0 : bpm);
  };
  const subscribe = async (/** @type {BluetoothRemoteGATTServer} */ server) => {
    const service = await server.getPrimaryService("heart_rate");
    await follow(await service.getCharacteristic("heart_rate_measurement"), onPacket);
  };
  return connect({ filters: [{ services: ["heart_rate"] }] }, subscribe, onLink);
}

/**
 * @param {(microvolts: Int32Array, end_s: number) => void} onFrame With the time of its last sample on the strap's clock.
 * @param {OnLink} onLink
 */
export function openPolarEcg(onFrame, onLink) {
  const onPacket = (/** @type {DataView} */ packet) => {
    const count = (packet.byteLength - POLAR_HEADER_BYTES) / 3;
    if (count < 1 || !Number.isInteger(count) || packet.getUint8(0) || packet.getUint8(POLAR_HEADER_BYTES - 1)) return;
    const microvolts = Int32Array.from({ length: count }, (_, number) => {
      const at = POLAR_HEADER_BYTES + 3 * number;
      return packet.getInt8(at + 2) * 65536 + packet.getUint16(at, true);
    });
    onFrame(microvolts, Number(packet.getBigUint64(1, true) / 1000n) / 1e6);
  };
  const subscribe = async (/** @type {BluetoothRemoteGATTServer} */ server) => {
    const service = await server.getPrimaryService(POLAR_SERVICE);
    const control = await service.getCharacteristic(POLAR_CONTROL);
    await follow(await service.getCharacteristic(POLAR_DATA), onPacket);
    await control.startNotifications(); // the strap takes no order unless it can answer
    await control.writeValueWithResponse(START_ECG);
  };
  return connect({ filters: [{ namePrefix: "Polar H10" }], optionalServices: [POLAR_SERVICE] }, subscribe, onLink);
}
