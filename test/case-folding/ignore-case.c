// Shows a folder as macOS and Windows show a disk: a name keeps its spelling, and is found under any other.
// A folder named like `remote.git` stands for a server, so names inside it are still told apart.
//
//     ignore-case <folder> <mount point>

#define _GNU_SOURCE
#define FUSE_USE_VERSION 31

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fuse3/fuse.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

// All paths below are relative to the folder, which is the working directory.
typedef struct {
  char text[PATH_MAX + 2];
} Path;

static int folder;

static int status(long result) { return result < 0 ? -errno : (int)result; }

static bool exists(const char *path) { return faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) == 0; }

static bool is_server(const char *name) {
  size_t length = strlen(name);
  return length > 4 && strcmp(name + length - 4, ".git") == 0;
}

// Gives the last name in `path`, which starts at `name`, the spelling that it has on the disk.
static void respell(char *path, char *name) {
  name[-1] = '\0';
  DIR *parent = opendir(path);
  name[-1] = '/';
  if (!parent) return;
  const struct dirent *entry;
  do entry = readdir(parent);
  while (entry && strcasecmp(entry->d_name, name) != 0);
  if (entry) memcpy(name, entry->d_name, strlen(name));
  closedir(parent);
}

// Only ASCII is folded, so a spelling never changes the length of a path.
static Path on_disk(const char *asked) {
  Path path;
  snprintf(path.text, sizeof path.text, ".%s", asked);
  if (exists(path.text)) return path;
  bool folds = true;
  for (char *slash = path.text + 1; folds && slash;) {
    char *name = slash + 1;
    slash = strchr(name, '/');
    if (slash) *slash = '\0';
    if (!exists(path.text)) respell(path.text, name);
    folds = !is_server(name);
    if (slash) *slash = '/';
  }
  return path;
}

static void *start(struct fuse_conn_info *connection, struct fuse_config *config) {
  // The kernel takes two spellings for two files, so it may remember nothing about either.
  config->entry_timeout = 0;
  config->negative_timeout = 0;
  config->attr_timeout = 0;
  config->use_ino = 1;
  config->hard_remove = 1;
  config->nullpath_ok = 1;
  if (fchdir(folder) != 0) fuse_exit(fuse_get_context()->fuse);
  puts("mounted");
  fflush(stdout);
  return NULL;
}

static int get_attributes(const char *path, struct stat *out, struct fuse_file_info *file) {
  return status(file ? fstat(file->fh, out) : lstat(on_disk(path).text, out));
}

static int create_file(const char *path, mode_t mode, struct fuse_file_info *file) {
  int descriptor = open(on_disk(path).text, file->flags, mode);
  if (descriptor < 0) return -errno;
  file->fh = descriptor;
  return 0;
}

static int open_file(const char *path, struct fuse_file_info *file) { return create_file(path, 0, file); }

static int close_file(const char *path, struct fuse_file_info *file) { return status(close(file->fh)); }

static int read_file(const char *path, char *bytes, size_t size, off_t at, struct fuse_file_info *file) {
  return status(pread(file->fh, bytes, size, at));
}

static int write_file(const char *path, const char *bytes, size_t size, off_t at, struct fuse_file_info *file) {
  return status(pwrite(file->fh, bytes, size, at));
}

static int truncate_file(const char *path, off_t size, struct fuse_file_info *file) {
  return status(file ? ftruncate(file->fh, size) : truncate(on_disk(path).text, size));
}

static int list_folder(const char *path, void *list, fuse_fill_dir_t add, off_t at, struct fuse_file_info *file,
                       enum fuse_readdir_flags flags) {
  DIR *entries = fdopendir(openat(file->fh, ".", O_RDONLY));
  if (!entries) return -errno;
  for (const struct dirent *entry = readdir(entries); entry; entry = readdir(entries)) {
    struct stat kind = {.st_ino = entry->d_ino, .st_mode = DTTOIF(entry->d_type)};
    add(list, entry->d_name, &kind, 0, 0);
  }
  return status(closedir(entries));
}

static int move(const char *from, const char *to, unsigned flags) {
  return status(renameat2(AT_FDCWD, on_disk(from).text, AT_FDCWD, on_disk(to).text, flags));
}

static int read_link(const char *path, char *target, size_t size) {
  ssize_t length = readlink(on_disk(path).text, target, size - 1);
  if (length < 0) return -errno;
  target[length] = '\0';
  return 0;
}

static int set_mode(const char *path, mode_t mode, struct fuse_file_info *file) {
  return status(file ? fchmod(file->fh, mode) : chmod(on_disk(path).text, mode));
}

static int set_owner(const char *path, uid_t user, gid_t group, struct fuse_file_info *file) {
  return status(file ? fchown(file->fh, user, group) : lchown(on_disk(path).text, user, group));
}

static int set_times(const char *path, const struct timespec times[2], struct fuse_file_info *file) {
  return status(file ? futimens(file->fh, times) : utimensat(AT_FDCWD, on_disk(path).text, times, AT_SYMLINK_NOFOLLOW));
}

static int may_access(const char *path, int mode) { return status(access(on_disk(path).text, mode)); }
static int make_folder(const char *path, mode_t mode) { return status(mkdir(on_disk(path).text, mode)); }
static int make_link(const char *from, const char *to) { return status(link(on_disk(from).text, on_disk(to).text)); }
static int make_symlink(const char *target, const char *path) { return status(symlink(target, on_disk(path).text)); }
static int remove_file(const char *path) { return status(unlink(on_disk(path).text)); }
static int remove_folder(const char *path) { return status(rmdir(on_disk(path).text)); }

static const struct fuse_operations OPERATIONS = {
    .init = start,
    .getattr = get_attributes,
    .access = may_access,
    .create = create_file,
    .open = open_file,
    .read = read_file,
    .write = write_file,
    .truncate = truncate_file,
    .release = close_file,
    .opendir = open_file,
    .readdir = list_folder,
    .releasedir = close_file,
    .mkdir = make_folder,
    .link = make_link,
    .symlink = make_symlink,
    .readlink = read_link,
    .rename = move,
    .unlink = remove_file,
    .rmdir = remove_folder,
    .chmod = set_mode,
    .chown = set_owner,
    .utimens = set_times,
};

int main(int count, char **arguments) {
  if (count != 3 || (folder = open(arguments[1], O_RDONLY | O_DIRECTORY)) < 0) {
    fputs("usage: ignore-case <folder> <mount point>\n", stderr);
    return 2;
  }
  umask(0);
  // In the foreground, and on one thread, so that two spellings are never created side by side.
  char *options[] = {arguments[0], "-f", "-s", arguments[2]};
  return fuse_main(4, options, &OPERATIONS, NULL);
}
