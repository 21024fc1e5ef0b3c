// Calls code that leaks and keeps objects, so that the blame shows whose code counts as the user's.
void vendor_work(void);

static void use_vendor(void) {
    vendor_work();
}

int main(void) {
    use_vendor();
    return 0;
}
