#include "base/control_group.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <sstream>
#include <vector>

namespace condiff {
namespace {

constexpr double kUnlimited = std::numeric_limits<double>::infinity();

bool lists_word(const std::string& commas, const std::string& word) {
  return ("," + commas + ",").find("," + word + ",") != std::string::npos;
}

/// Our group's path under a controller of version 1, or under version 2 if `controller` is empty.
std::string own_group(const std::string& root, const std::string& controller) {
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(file, id, ':') &&
                                          std::getline(file, controllers, ':') &&
                                          std::getline(file, path);) {
    if (lists_word(controllers, controller)) return path;
  }
  return "";
}

/// The folders of our group and of its parents, as far up as they are mounted.
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
  const std::string group = own_group(root, controller) + "/";
  std::vector<std::string> folders;
  std::ifstream file(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(file, line);) {
    std::istringstream fields(line);
    std::string skipped, top, mount, type, options;
    fields >> skipped >> skipped >> skipped >> top >> mount;
    while (fields >> skipped && skipped != "-") continue;
    fields >> type >> skipped >> options;
    if (controller.empty() ? type != "cgroup2"
                           : type != "cgroup" || !lists_word(options, controller)) {
      continue;
    }
    // A container may mount only its own part of the hierarchy, which starts at `top`.
    if (top == "/") top.clear();
    std::string below = group.rfind(top + "/", 0) == 0 ? group.substr(top.size()) : "/";
    for (mount.insert(0, root); !below.empty();) {
      below.erase(below.rfind('/'));
      folders.push_back(mount + below);
    }
  }
  return folders;
}

/// A file's first number. "max" and -1 stand for no limit.
double limit_in(const std::string& path) {
  double value = 0;
  return std::ifstream(path) >> value && value > 0 ? value : kUnlimited;
}

double memory_statistic(const std::string& folder, const std::string& name) {
  std::ifstream file(folder + "/memory.stat");
  double value = 0;
  for (std::string key; file >> key >> value;) {
    if (key == name) return value;
  }
  return 0;
}

}  // namespace

GroupLimits control_group_limits(double resident, const std::string& root) {
  GroupLimits limits{kUnlimited, kUnlimited};
  const auto memory = [&](const std::string& folder, const char* limit, const char* held) {
    const double used = std::max(resident, memory_statistic(folder, held));
    limits.free_bytes = std::min(limits.free_bytes, limit_in(folder + limit) - used);
  };
  const auto cpu = [&](double quota, double period) {
    if (quota > 0 && period > 0 && period < kUnlimited) {
      limits.cores = std::min(limits.cores, quota / period);
    }
  };
  for (const std::string& folder : group_folders(root, "memory")) {
    memory(folder, "/memory.limit_in_bytes", "total_rss");
  }
  for (const std::string& folder : group_folders(root, "cpu")) {
    cpu(limit_in(folder + "/cpu.cfs_quota_us"), limit_in(folder + "/cpu.cfs_period_us"));
  }
  for (const std::string& folder : group_folders(root, "")) {
    memory(folder, "/memory.max", "anon");
    double quota = 0, period = 0;
    std::ifstream(folder + "/cpu.max") >> quota >> period;
    cpu(quota, period);
  }
  return limits;
}

}  // namespace condiff
