//! What compiled Rust expects of libc. Each is assembly, since the compiler would turn a loop into a call of itself.

core::arch::global_asm!(
    ".globl memcpy, memset, memcmp, bcmp, strlen, rust_eh_personality",
    ".hidden memcpy, memset, memcmp, bcmp, strlen, rust_eh_personality",
    "memcpy: mov rax, rdi; mov rcx, rdx; rep movsb; ret",
    "memset: mov r8, rdi; mov eax, esi; mov rcx, rdx; rep stosb; mov rax, r8; ret",
    "bcmp: memcmp: xor eax, eax; mov rcx, rdx; repe cmpsb; seta al; sbb eax, 0; ret",
    "strlen: xor eax, eax; 2: cmp byte ptr [rdi + rax], 0; je 3f; inc rax; jmp 2b; 3: ret",
    "rust_eh_personality: ud2",
);

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // SAFETY: the instruction ends the process.
    unsafe { core::arch::asm!("ud2", options(noreturn)) }
}
