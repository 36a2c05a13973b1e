//! The keys of the `ControlTcpConnection` block.

keys! {
    block "ControlTcpConnection";

    /// Send each image over the network.
    SEND_IMAGETTES_TO_CLIENTS: bool = "SendImagettesToClients", default("no");
    /// Take the window's position from the network.
    GET_WINDOW_POSITIONS_FROM_SERVER: bool = "GetWindowPositionsFromServer", default("no");
    /// Address from which window positions come.
    WINDOW_POSITION_SERVER_ADDRESS: String = "WindowPositionServerAddress",
        default("tcp://localhost:5558");
    /// Address from which jitter comes.
    JITTER_SERVER_ADDRESS: String = "JitterServerAddress", default("tcp://localhost:5559");
    /// Address to which images go.
    IMAGETTE_CLIENT_ADDRESS: String = "ImagetteClientAddress", default("tcp://localhost:5560");
    /// Longest wait for the first window, and for the delivery of an image; -1 is for ever.
    WINDOW_POSITION_SOCKET_TIMEOUT: i64 = "WindowPositionSocketTimeout", default("100"), unit("s"),
        range(-1.0, 1e9);
    /// Longest wait for a jitter step; -1 is for ever.
    JITTER_SOCKET_TIMEOUT: i64 = "JitterSocketTimeout", default("100"), unit("s"), range(-1.0, 1e9);
}
