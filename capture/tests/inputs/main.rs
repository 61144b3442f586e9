//! Reads inputs that the tests build byte by byte, through the public interface alone.

mod build;
mod containers;
mod damage;
mod network;
mod outcome;
mod realport;
mod serial;
mod sources;
mod tcp;
mod usb;
mod x25;
