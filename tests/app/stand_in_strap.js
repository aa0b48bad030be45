// Stands in for Web Bluetooth with a Polar H10. A test sends packets through `strap`.
window.strap = (() => {
  const characteristics = {};
  const device = new EventTarget();
  const characteristic = (name) =>
    (characteristics[name] ??= {
      async startNotifications() { this.isNotifying = true; },
      async writeValueWithResponse(bytes) { strap.written = [...bytes]; },
    });
  const server = { getPrimaryService: async () => ({ getCharacteristic: async (name) => characteristic(name) }) };
  const strap = {
    isInReach: true,
    send(name, bytes) {
      const target = characteristics[name];
      if (!device.gatt.connected || !target?.isNotifying) throw new Error(`nobody listens to ${name}`);
      target.value = new DataView(Uint8Array.from(bytes).buffer);
      target.oncharacteristicvaluechanged();
    },
    drop() { device.gatt.disconnect(); },
    isConnected: () => device.gatt.connected,
  };
  device.gatt = {
    connected: false,
    async connect() { this.connected = true; return server; },
    disconnect() { this.connected = false; device.dispatchEvent(new Event("gattserverdisconnected")); },
  };
  Object.defineProperty(navigator, "bluetooth", { value: { requestDevice: async () => device }, configurable: true });
  return strap;
})();
