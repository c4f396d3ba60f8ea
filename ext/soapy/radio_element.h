// SPDX-License-Identifier: LGPL-2.1-or-later
// What sdrsrc and sdrsink share: the properties, the device, and the counts of faults.
#pragma once

#include <atomic>
#include <chrono>

#include "base/element_class.h"
#include "soapy/radio.h"

namespace atv {

struct RadioSettings {
  std::string device, antenna;
  guint channel = 0;
  double frequency_hz = 0, gain_db = 0, bandwidth_hz = 0;
};

class RadioElement : public Element {
 public:
  RadioElement(GstElement* element, Radio::Direction direction)
      : Element(element), direction_(direction) {}

  Shared<RadioSettings> settings;

 protected:
  template <typename Derived>
  static void describe_radio(ElementClass<Derived>& element, const char* stats_blurb) {
    element.property({"device", "Device",
                      "SoapySDR's arguments, such as driver=hackrf (NULL = the first one found)"},
                     &RadioSettings::device);
    element.property({"channel", "Channel", "Which of the device's channels"},
                     &RadioSettings::channel, 0, 255);
    element.property({"frequency", "Frequency", "The centre of the I/Q band, in Hz", kWhilePlaying},
                     &RadioSettings::frequency_hz, 0, 1e11);
    element.property({"gain", "Gain",
                      "The overall gain in dB. Until it is set, the device's own or automatic one",
                      kWhilePlaying},
                     &RadioSettings::gain_db, -200, 200);
    element.property(
        {"antenna", "Antenna", "The port, by the driver's name for it (NULL = its usual one)",
         kWhilePlaying},
        &RadioSettings::antenna);
    element.property(
        {"bandwidth", "Bandwidth",
         "Of the device's analogue filter, in Hz (0 = the driver's choice)", kWhilePlaying},
        &RadioSettings::bandwidth_hz, 0, 1e9);
    element.stats(stats_blurb, &Derived::stats);
  }

  // I/Q in these formats, at every rate that television needs.
  static CapsPtr iq_caps(const std::string& formats, int least_rate);

  // guarded(), which tells a RadioError as a fault of the device.
  GstFlowReturn guard_radio(GstResourceError kind,
                            const std::function<void()>& body) const noexcept;

  // On the way from READY to PAUSED, and back.
  void open_radio();
  void close_radio() noexcept;
  // What the open device allows, or else the pad's template. Any thread.
  CapsPtr device_caps(GstPad* pad, const GstCaps* filter) const;
  virtual CapsPtr caps_for(const Radio& radio) const = 0;
  // The same formats at each of the device's rates.
  static CapsPtr at_rates_of(const Radio& radio, const std::string& formats, double hz_per_unit);

  // The rest is for the streaming thread.
  Radio& radio() { return *radio_; }
  void follow_settings();
  // Counts the transfer, and warns of lost samples and of a device that stalls.
  void account_for(const Radio::Transfer& transfer);

  bool is_flushing() const { return flushing_; }
  gboolean set_flushing(bool flushing) {
    flushing_ = flushing;
    return TRUE;
  }
  StructurePtr stats_named(const char* element_name) const;

 private:
  struct Counts {
    guint64 samples = 0, faults = 0;
  };

  void property_changed(const GParamSpec* spec) override;

  Radio::Direction direction_;
  std::atomic<bool> gain_was_set_ = false, flushing_ = false;
  Shared<Counts> counts_;
  Shared<std::shared_ptr<GstCaps>> device_caps_;

  std::unique_ptr<Radio> radio_;
  std::optional<std::chrono::steady_clock::time_point> last_warning_;
  int idle_transfers_ = 0;
};

}  // namespace atv
